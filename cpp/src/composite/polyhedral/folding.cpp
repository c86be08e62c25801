#include "composite/polyhedral/folding.hpp"

#include "composite/proof/proven.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::composite {
namespace {

/// Centring a column on an outlier would leave its other rows' targets no digits.
double farthest_kink(const Function& term, std::span<const LinearMap::Sole> soles) {
    constexpr double kOutlier = 1e4;
    std::vector<double> kinks;
    for (const Index i : piecewise::spread_rows(std::ssize(soles), 255)) {
        if (soles[i].column >= 0) kinks.push_back(term.offset(i) / soles[i].value);
    }
    const double typical = piecewise::typical_size(std::move(kinks));
    return typical > 0 ? kOutlier * typical : kInfinity;
}

double dual_of_constant(const Function& term, Index row) {
    const double offset = term.offset(row);
    if (term.kind == Kind::squares) return 2 * term.upper(row) * offset;
    return offset > 0 ? term.upper(row) : term.lower(row);
}

}  // namespace

Folding::Values::Values(std::vector<double> values) : values_(std::move(values)) {
    if (std::ranges::count(values_, values_[0]) == std::ssize(values_))
        values_ = std::vector{values_[0]};
}

Folding::Folding(const Problem& problem, Context& context)
    : problem_(problem), taken_(problem.rows()) {
    const Outline& outline = problem.outline;
    // An l1 ball's columns are split in two, which a kink would not survive.
    std::vector<bool> split(problem.cols());
    for (const Outline::Run& run : outline.runs)
        std::fill_n(split.begin() + run.first, run.size, run.shape == Outline::Shape::l1_ball);
    std::vector<Column> columns;
    columns.reserve(problem.cols());
    for (Index j = 0; j < problem.cols(); ++j)
        columns.push_back({outline.lower[j], outline.upper[j]});
    std::vector<double> costs(problem.cols());
    // The constraints come first, because the intervals decide what a kink is.
    for (auto k = static_cast<std::int32_t>(problem.functions.size()); k-- > 0;) {
        const Function& function = problem.functions[k];
        if (function.kind == Kind::sum && function.lower_slope == function.upper_slope) {
            std::vector<double> y(function.size);
            function.admit(y);
            function.map->add_rows(SparseVector::from_dense(y), costs, context);
            std::fill_n(taken_.begin() + function.first, function.size, true);
        } else if (function.kind != Kind::top) {
            fold_rows(k, columns, split, context);
        }
    }
    fold_squares(columns);
    for (Index j = 0; j < problem.cols(); ++j) columns[j].cost += costs[j];
    linear_costs_ = Values(std::move(costs));
    const auto all = [&](double Column::* field) {
        std::vector<double> values(columns.size());
        std::ranges::transform(columns, values.begin(), field);
        return Values(std::move(values));
    };
    lower_ = all(&Column::lower);
    upper_ = all(&Column::upper);
    centre_ = all(&Column::centre);
    cost_ = all(&Column::cost);
    penalty_ = all(&Column::penalty);
    curvature_ = all(&Column::curvature);
}

void Folding::fold_rows(std::int32_t number, std::span<Column> columns,
                        const std::vector<bool>& split, Context& context) {
    const Function& function = problem_.functions[number];
    const std::vector<LinearMap::Sole> soles = function.map->sole_entries(context);
    const double farthest = farthest_kink(function, soles);
    for (Index i = 0; i < std::ssize(soles); ++i) {
        const auto [j, entry] = soles[i];
        const Folded folded{number, static_cast<std::int32_t>(j), i, entry};
        bool taken = false;
        if (j == LinearMap::Sole::kNone) {
            taken = function.limit(i, -1) <= 0 && function.limit(i, 1) >= 0;
            if (function.offset(i) != 0) constants_.push_back(folded);
        } else if (j >= 0 && !split[j] && function.counts(i)) {
            if (function.kind == Kind::squares) squares_.push_back(folded);
            taken = function.kind == Kind::squares ||
                    (function.kind == Kind::sum ? fold_kink(function, folded, farthest, columns[j])
                                                : fold_limits(function, folded, columns[j]));
        }
        taken_[function.first + i] = taken;
    }
}

bool Folding::fold_limits(const Function& constraint, const Folded& folded, Column& column) {
    const double lower =
        std::max(column.lower, constraint.limit(folded.row, -folded.entry) / folded.entry);
    const double upper =
        std::min(column.upper, constraint.limit(folded.row, folded.entry) / folded.entry);
    // A conflict needs its row, so that the ray can show it.
    if (lower > upper || lower == kInfinity || upper == -kInfinity) return false;
    column.lower = lower;
    column.upper = upper;
    limits_.push_back(folded);
    return true;
}

bool Folding::fold_kink(const Function& term, const Folded& folded, double farthest,
                        Column& column) {
    const double kink = -term.offset(folded.row) / folded.entry;
    const auto [before, after] =
        std::minmax({folded.entry * term.lower(folded.row), folded.entry * term.upper(folded.row)});
    if (kink <= column.lower || kink >= column.upper) {
        column.cost += kink <= column.lower ? after : before;
    } else if (std::abs(kink) > farthest || (column.penalty > 0 && kink != column.centre)) {
        return false;
    } else {
        column.centre = kink;
        column.cost += (after + before) / 2;
        column.penalty += (after - before) / 2;
    }
    kinks_.push_back(folded);
    return true;
}

/// A column with no kink is centred where its squares are least, or else on its anchor.
void Folding::fold_squares(std::span<Column> columns) const {
    std::vector<double> pulls(squares_.empty() ? 0 : columns.size());
    for (const Folded& folded : squares_) {
        const double stiffness = 2 * function_of(folded).upper(folded.row) * folded.entry;
        columns[folded.column].curvature += stiffness * folded.entry;
        pulls[folded.column] -= stiffness * function_of(folded).offset(folded.row);
    }
    for (std::size_t j = 0; j < columns.size(); ++j) {
        Column& column = columns[j];
        const double least = column.curvature > 0 ? pulls[j] / column.curvature : 0;
        if (column.penalty == 0) column.centre = std::clamp(least, column.lower, column.upper);
        column.cost += column.curvature * (column.centre - least);
    }
}

double Folding::share_held(std::span<const ExactEntry> sums) const {
    double share = 1;
    for (Index j = 0; j < problem_.cols(); ++j) {
        const Column column = this->column(j);
        const double of_rows = sums[j].value() - linear_costs_[j];
        if (column.curvature > 0 || !problem_.outline.boxed[j] ||
            std::isfinite(of_rows > 0 ? column.lower : column.upper))
            continue;
        const double held = column.penalty - std::copysign(1.0, of_rows) * column.cost;
        if (held > 0 && std::abs(of_rows) > held + kForgiven / 2 * sums[j].size)
            share = std::min(share, held / std::abs(of_rows));
    }
    return share;
}

void Folding::complete(std::span<double> dual, std::span<ExactEntry> sums,
                       std::span<const double> pulls) const {
    const auto slope_of = [&](Index j) { return sums[j].value() + (pulls.empty() ? 0 : pulls[j]); };
    const auto dual_of = [&](const Folded& folded) -> double& {
        return dual[function_of(folded).first + folded.row];
    };
    const auto set = [&](const Folded& folded, double y) {
        sums[folded.column].add_product(dual_of(folded) = y, folded.entry);
    };
    for (const Folded& folded : constants_)
        dual_of(folded) = dual_of_constant(function_of(folded), folded.row);
    // Where each column with curvature is least.
    std::vector<double> least(squares_.empty() ? 0 : problem_.cols());
    for (const Folded& folded : squares_) {
        const Column column = this->column(folded.column);
        const double slope = slope_of(folded.column) - linear_costs_[folded.column] + column.cost;
        const double unheld = slope - std::clamp(slope, -column.penalty, column.penalty);
        least[folded.column] =
            std::clamp(column.centre - unheld / column.curvature, column.lower, column.upper);
    }
    for (const Folded& folded : squares_) {
        const Function& term = function_of(folded);
        set(folded, 2 * term.upper(folded.row) *
                        (folded.entry * least[folded.column] + term.offset(folded.row)));
    }
    // A kink outside its interval has no choice. The others then hold what they can.
    for (const bool inside : {false, true}) {
        for (const Folded& folded : kinks_) {
            const Function& term = function_of(folded);
            const Column column = this->column(folded.column);
            const double kink = -term.offset(folded.row) / folded.entry;
            if (inside != (column.lower < kink && kink < column.upper)) continue;
            const double wanted =
                inside ? -slope_of(folded.column) : (kink <= column.lower ? kInfinity : -kInfinity);
            set(folded,
                std::clamp(wanted / folded.entry, term.lower(folded.row), term.upper(folded.row)));
        }
    }
    // A square also takes the rounding that is left, unless its column is at a limit.
    for (const Folded& folded : squares_) {
        const Column column = this->column(folded.column);
        const double slope = slope_of(folded.column);
        if (least[folded.column] == (slope > 0 ? column.lower : column.upper)) continue;
        ExactEntry& sum = sums[folded.column];
        sum.add_product(-dual_of(folded), folded.entry);
        sum.size = std::max(0.0, sum.size - 2 * std::abs(dual_of(folded) * folded.entry));
        set(folded, -slope_of(folded.column) / folded.entry);
    }
    for (const Folded& folded : limits_) {
        const Column column = this->column(folded.column);
        const double slope = slope_of(folded.column);
        const double y = -slope / folded.entry;
        const double end = function_of(folded).limit(folded.row, y) / folded.entry;
        if (std::isfinite(end) && end == (slope > 0 ? column.lower : column.upper) &&
            std::abs(slope) > kForgiven * sums[folded.column].size)
            set(folded, y);
    }
    sums.back() = {};
    for (const Function& function : problem_.functions)
        function.add_support(function.part_of(dual), {}, sums.back());
}

}  // namespace corewolfe::composite
