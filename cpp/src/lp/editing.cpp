// Adding and removing rows and columns without losing the basis. Values and reduced costs are left
// stale, for the refinement that opens the next solve.
#include "lp/simplex.hpp"

namespace corewolfe::lp {
namespace {

constexpr Index kDropped = -1;

std::vector<Index> new_positions(Index count, std::span<const Index> kept) {
    std::vector<Index> positions(count, kDropped);
    for (Index k = 0; k < std::ssize(kept); ++k) positions[kept[k]] = k;
    return positions;
}

}  // namespace

void Simplex::clear() {
    matrix_.reset(0, 0);
    tableau_.entries().reset(0, 0);
    columns_.clear();
    rows_.clear();
    basics_.clear();
    nonbasics_.resize(0);
}

void Simplex::add_columns(std::span<const Column> columns, const Block& entries) {
    if (columns.empty()) return;
    Block& tableau = tableau_.entries();
    std::vector<Index> slack_columns;
    for (Index j = 0; j < nonbasics_.size(); ++j) {
        if (nonbasics_.variables[j].is_slack()) slack_columns.push_back(j);
    }
    Block inverse(tableau.rows(), std::ssize(slack_columns));
    Block binding(inverse.cols(), entries.cols());
    Block added(tableau.rows(), entries.cols());
    for (Index k = 0; k < inverse.cols(); ++k) {
        std::ranges::copy(entries.row(~nonbasics_.variables[slack_columns[k]].id),
                          binding.row(k).begin());
    }
    for (Index i = 0; i < tableau.rows(); ++i) {
        for (Index k = 0; k < inverse.cols(); ++k) inverse(i, k) = -tableau(i, slack_columns[k]);
        const Variable& variable = basics_[i].variable;
        if (variable.is_slack()) std::ranges::copy(entries.row(~variable.id), added.row(i).begin());
    }
    added.subtract_product(inverse, binding, context_);
    tableau.append_columns(added);
    matrix_.append_columns(entries);

    nonbasics_.resize(tableau.cols());
    for (const Column& column : columns) {
        const Index j = std::ssize(columns_);
        nonbasics_.set(j, {j, column.lower, column.upper}, 0, column.value >= column.upper);
        columns_.push_back(column);
    }
}

void Simplex::add_rows(std::span<const Row> rows, const Block& entries) {
    if (rows.empty()) return;
    Block& tableau = tableau_.entries();
    Block on_basics(entries.rows(), tableau.rows());
    Block added(entries.rows(), tableau.cols());
    for (Index r = 0; r < entries.rows(); ++r) {
        const auto entry = [&](const Variable& variable) {
            return variable.is_slack() ? 0 : entries(r, variable.id);
        };
        for (Index i = 0; i < tableau.rows(); ++i) on_basics(r, i) = entry(basics_[i].variable);
        for (Index j = 0; j < tableau.cols(); ++j) added(r, j) = entry(nonbasics_.variables[j]);
    }
    added.subtract_product(on_basics, tableau, context_);
    tableau.append_rows(added);
    matrix_.append_rows(entries);

    for (const Row& row : rows) {
        basics_.push_back(
            {{~std::ssize(rows_), 0, row.equality ? 0 : kInfinity}, 0, row.multiplier});
        rows_.push_back(row);
        rows_.back().binding = row.multiplier != 0;
    }
}

void Simplex::set_limits(Index column, double lower, double upper) {
    columns_[column].lower = lower;
    columns_[column].upper = upper;
    const Variable variable{column, lower, upper};
    for (Basic& basic : basics_) {
        if (basic.variable.id == column) basic.variable = variable;
    }
    for (Index j = 0; j < nonbasics_.size(); ++j) {
        if (nonbasics_.variables[j].id == column)
            nonbasics_.set(j, variable, nonbasics_.costs[j], nonbasics_.sides[j] < 0);
    }
}

void Simplex::keep_columns(std::span<const Index> kept) {
    const std::vector<Index> positions = new_positions(std::ssize(columns_), kept);
    std::vector<Index> staying;
    for (Index j = 0; j < nonbasics_.size(); ++j) {
        Variable& variable = nonbasics_.variables[j];
        if (!variable.is_slack()) {
            if (positions[variable.id] == kDropped) continue;
            variable.id = positions[variable.id];
        }
        staying.push_back(j);
    }
    for (Basic& basic : basics_) {
        if (!basic.variable.is_slack()) basic.variable.id = positions[basic.variable.id];
    }
    nonbasics_.keep(staying);
    tableau_.entries().keep_columns(staying);
    keep_positions(columns_, kept);
    matrix_.keep_columns(kept);
}

void Simplex::keep_rows(std::span<const Index> kept) {
    const std::vector<Index> positions = new_positions(std::ssize(rows_), kept);
    std::vector<Index> staying;
    for (Index i = 0; i < std::ssize(basics_); ++i) {
        Variable& variable = basics_[i].variable;
        if (variable.is_slack()) {
            if (positions[~variable.id] == kDropped) continue;
            variable.id = ~positions[~variable.id];
        }
        staying.push_back(i);
    }
    for (Variable& variable : nonbasics_.variables) {
        if (variable.is_slack()) variable.id = ~positions[~variable.id];
    }
    keep_positions(basics_, staying);
    tableau_.entries().keep_rows(staying);
    keep_positions(rows_, kept);
    matrix_.keep_rows(kept);
}

}  // namespace corewolfe::lp
