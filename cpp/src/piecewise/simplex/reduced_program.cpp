#include "piecewise/simplex/reduced_program.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lp/simplex.hpp"

namespace corewolfe::piecewise {
namespace {

/// The simplex's columns are the reduction's rows, then the aggregates' means, and then, if there
/// is a penalty, each feature's image. Its rows are the features, and then the intercept.
class ScaledProgram {
public:
    ScaledProgram(const Program& program, const Reduction& reduction, Context& context)
        : entries(program.matrix().gather(reduction.rows, reduction.cols, context)),
          program_(program),
          held_(std::ssize(reduction.rows)),
          features_(std::ssize(reduction.cols)) {
        entries.resize(features_ + (program.intercept ? 1 : 0),
                       held_ + 2 + (program.level > 0 ? features_ : 0));
        for (const Index i : reduction.rows)
            add(program.cost(i), program.signs[i], program.weight(i));
        for (Index k = 0; k < features_; ++k) {
            for (Index l = 0; l < held_; ++l) entries(k, l) *= signs_[l];
        }
        for (Index l = held_; const Aggregate& sum : reduction.outside) {
            const double weight = std::max(sum.weight.value(), 0.0);
            const double inverse = weight > 0 ? 1 / weight : 0;
            add(inverse * sum.costs.value(), inverse * sum.signs.value(), weight);
            for (Index k = 0; k < features_; ++k)
                entries(k, l) = inverse * sum.image[reduction.cols[k]].value();
            ++l;
        }
    }

    /// Makes the costs the residuals at this fit, and brings everything to the order of 1.
    void measure_from(std::span<const double> w, double intercept) {
        const Index count = held_ + 2;
        add_scaled(residuals_, -intercept, signs_);
        for (Index k = 0; k < features_; ++k)
            add_scaled(residuals_, -w[k], entries.row(k).first(count));
        restore_ties(w, intercept);
        unit = norm_1(std::span(residuals_).first(held_)) /
               static_cast<double>(std::max<Index>(held_, 1));
        unit = std::max(unit, 1e-6 * norm_inf(residuals_));
        if (unit == 0) unit = 1;
        double total = 0;
        for (Index l = 0; l < count; ++l) {
            columns[l].cost = -residuals_[l] / unit;
            total += columns[l].upper - columns[l].lower;
        }
        for (Index k = 0; k < features_; ++k) {
            const std::span<double> row = entries.row(k).first(count);
            const double size = norm_inf(row);
            centres.push_back(program_.intercept ? offset_of(row.first(held_)) : 0);
            add_scaled(row, -centres[k], signs_);
            const double spread = norm_inf(row);
            // What is left of a constant column is rounding.
            constexpr double kRounding = 32 * kEpsilon;
            if (spread <= kRounding * size) std::ranges::fill(row, 0);
            scales.push_back(spread > kRounding * size ? spread : 1);
            scale(row, 1 / scales[k]);
            if (!(program_.level > 0)) continue;
            const double limit = std::min(program_.level / scales[k], 2 * total);
            columns.push_back({.cost = -w[k] * scales[k] / unit, .lower = -limit, .upper = limit});
            entries(k, count + k) = -1;
        }
        if (program_.intercept) std::ranges::copy(signs_, entries.row(features_).begin());
    }

    Block entries;
    std::vector<lp::Column> columns;
    std::vector<double> centres;
    std::vector<double> scales;
    double unit = 1;

private:
    /// Where most rows lie on the fit, the unit is tiny, and their rounding would look like costs.
    void restore_ties(std::span<const double> w, double intercept) {
        if (held_ == 0) return;
        std::vector<double> sizes(held_, std::abs(intercept));
        for (Index k = 0; k < features_; ++k) {
            for (Index l = 0; l < held_; ++l) sizes[l] += std::abs(w[k] * entries(k, l));
        }
        std::vector<double> sorted = sizes;
        std::ranges::nth_element(sorted, sorted.begin() + 3 * held_ / 4);
        for (Index l = 0; l < held_; ++l) {
            if (std::abs(residuals_[l]) <= 4 * kEpsilon * (sizes[l] + sorted[3 * held_ / 4]))
                residuals_[l] = 0;
        }
    }

    /// The intercept's equality makes an offset immaterial. A column that reaches zero is left as
    /// it is, so that a rare feature's sum keeps its few terms, and their small rounding.
    [[nodiscard]] double offset_of(std::span<const double> values) const {
        double low = kInfinity;
        double high = -kInfinity;
        for (std::size_t l = 0; l < values.size(); ++l) {
            low = std::min(low, signs_[l] * values[l]);
            high = std::max(high, signs_[l] * values[l]);
        }
        return values.empty() ? 0 : std::clamp(0.0, low, high);
    }

    void add(double cost, double sign, double weight) {
        residuals_.push_back(cost);
        signs_.push_back(sign);
        columns.push_back({.lower = program_.lower_per_weight * weight,
                           .upper = program_.upper_per_weight * weight});
    }

    const Program& program_;
    Index held_;
    Index features_;
    std::vector<double> residuals_;
    std::vector<double> signs_;
};

}  // namespace

void Aggregate::add(const Program& program, std::span<const Index> rows, double factor,
                    Context& context) {
    SparseVector multiples{
        program.rows(), {rows.begin(), rows.end()}, std::vector<double>(rows.size())};
    std::ranges::transform(rows, multiples.values.begin(),
                           [&](Index i) { return factor * program.weight(i); });
    add_multiples(program, multiples, context);
}

void Aggregate::add_multiples(const Program& program, const SparseVector& rows, Context& context) {
    // Plain sums of so few terms lose only a few roundings, however many rows there are. On sparse
    // data a run must also pay for its sweep over the columns.
    const auto run = static_cast<std::size_t>(std::max(
        64.0, 4 * static_cast<double>(program.cols()) / (1 + program.matrix().values_per_row())));
    image.resize(program.cols());
    std::vector<double> part(program.cols());
    SparseVector some{program.rows()};
    for (std::size_t first = 0; first < rows.indices.size(); first += run) {
        const std::size_t count = std::min(run, rows.indices.size() - first);
        some.indices.resize(count);
        some.values.resize(count);
        std::array<double, 3> sums{};
        for (std::size_t k = 0; k < count; ++k) {
            const Index i = some.indices[k] = rows.indices[first + k];
            const double multiple = rows.values[first + k];
            sums[0] += some.values[k] = multiple * program.signs[i];
            sums[1] += multiple * program.cost(i);
            sums[2] += multiple;
        }
        signs.add(sums[0]);
        costs.add(sums[1]);
        weight.add(sums[2]);
        program.matrix().add_rows(some, part, context);
        for (Index j = 0; j < program.cols(); ++j) image[j].add(std::exchange(part[j], 0));
    }
}

ReducedSolution solve_reduced(const Program& program, const Reduction& reduction, const Fit& start,
                              int strictness, Context& context) {
    const std::vector<double> all = start.w.dense();
    std::vector<double> w(reduction.cols.size());
    std::ranges::transform(reduction.cols, w.begin(), [&](Index j) { return all[j]; });
    ScaledProgram scaled(program, reduction, context);
    scaled.measure_from(w, start.intercept);

    lp::Simplex simplex(context);
    for (int k = 0; k < strictness; ++k) simplex.tighten();
    simplex.add_columns(scaled.columns, Block(0, std::ssize(scaled.columns)));
    simplex.add_rows(std::vector<lp::Row>(scaled.entries.rows(), {.equality = true}),
                     scaled.entries);
    // After a failure the point is still worth a look, and nothing is proven without a check.
    static_cast<void>(simplex.solve());

    const std::size_t held = reduction.rows.size();
    ReducedSolution found{{{program.cols()}, start.intercept}, {}};
    if (program.intercept) found.fit.intercept += scaled.unit * simplex.rows().back().multiplier;
    for (std::size_t k = 0; k < w.size(); ++k) {
        const bool free = program.level > 0 && simplex.columns()[held + 2 + k].basic;
        const double change =
            free ? -w[k] : scaled.unit * simplex.rows()[k].multiplier / scaled.scales[k];
        found.fit.intercept -= change * scaled.centres[k];
        if (w[k] + change != 0) found.fit.w.push(reduction.cols[k], w[k] + change);
    }
    for (std::size_t l = 0; l < held + 2; ++l) {
        const lp::Column& column = simplex.columns()[l];
        if (l < held) {
            // A row that is alone in some column must have a z of zero, to the bit.
            const bool zero = column.basic &&
                              std::abs(column.value) < 8 * kEpsilon * (column.upper - column.lower);
            found.z.push_back(zero ? 0 : std::clamp(column.value, column.lower, column.upper));
        } else if (const double weight = reduction.outside[l - held].weight.value(); weight > 0) {
            found.shares[l - held] = std::clamp(column.value / weight, program.lower_per_weight,
                                                program.upper_per_weight);
        }
    }
    return found;
}

}  // namespace corewolfe::piecewise
