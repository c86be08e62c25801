#include "composite/polyhedral/folding.hpp"

#include "composite/proof/proven.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::composite {
namespace {

using Kind = Function::Kind;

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

}  // namespace

Folding::Folding(const Problem& problem, Context& context)
    : problem_(problem), linear_costs_(problem.cols()), taken_(problem.rows()) {
    const Outline& outline = problem.outline;
    // An l1 ball's columns are split in two, which a kink would not survive.
    std::vector<bool> split(problem.cols());
    for (const Outline::Run& run : outline.runs)
        std::fill_n(split.begin() + run.first, run.size, run.shape == Outline::Shape::l1_ball);
    columns_.reserve(problem.cols());
    for (Index j = 0; j < problem.cols(); ++j)
        columns_.push_back({outline.lower[j], outline.upper[j]});
    // The constraints come first, because the intervals decide what a kink is.
    for (auto k = static_cast<std::int32_t>(problem.functions.size()); k-- > 0;) {
        const Function& function = problem.functions[k];
        if (function.kind == Kind::top) continue;
        if (function.kind == Kind::sum && function.lower_slope == function.upper_slope) {
            std::vector<double> y(function.size);
            function.admit(y);
            function.map->add_rows(SparseVector::from_dense(y), linear_costs_, context);
            std::fill_n(taken_.begin() + function.first, function.size, true);
            continue;
        }
        const std::vector<LinearMap::Sole> soles = function.map->sole_entries(context);
        const double farthest = farthest_kink(function, soles);
        for (Index i = 0; i < std::ssize(soles); ++i) {
            if (soles[i].column == LinearMap::Sole::kNone && function.limit(i, -1) <= 0 &&
                function.limit(i, 1) >= 0) {
                taken_[function.first + i] = true;
                if (function.offset(i) != 0) constants_.push_back({k, 0, i, 0});
            }
            if (soles[i].column < 0 || split[soles[i].column] || !function.counts(i)) continue;
            const Folded folded{k, static_cast<std::int32_t>(soles[i].column), i, soles[i].value};
            if (function.kind == Kind::squares) squares_.push_back(folded);
            taken_[function.first + i] =
                function.kind == Kind::squares ||
                (function.kind == Kind::sum ? fold_kink(function, folded, farthest)
                                            : fold_limits(function, folded));
        }
    }
    fold_squares();
    for (Index j = 0; j < problem.cols(); ++j) columns_[j].cost += linear_costs_[j];
}

bool Folding::fold_limits(const Function& constraint, const Folded& folded) {
    Column& column = columns_[folded.column];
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

bool Folding::fold_kink(const Function& term, const Folded& folded, double farthest) {
    Column& column = columns_[folded.column];
    const double kink = -term.offset(folded.row) / folded.entry;
    const auto [before, after] = std::minmax(
        {folded.entry * term.lower(folded.row), folded.entry * term.upper(folded.row)});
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
void Folding::fold_squares() {
    std::vector<double> pulls(squares_.empty() ? 0 : columns_.size());
    for (const Folded& folded : squares_) {
        const double stiffness = 2 * function_of(folded).upper(folded.row) * folded.entry;
        columns_[folded.column].curvature += stiffness * folded.entry;
        pulls[folded.column] -= stiffness * function_of(folded).offset(folded.row);
    }
    for (std::size_t j = 0; j < columns_.size(); ++j) {
        Column& column = columns_[j];
        const double least = column.curvature > 0 ? pulls[j] / column.curvature : 0;
        if (column.penalty == 0) column.centre = std::clamp(least, column.lower, column.upper);
        column.cost += column.curvature * (column.centre - least);
    }
}

double Folding::share_held(std::span<const ExactEntry> sums) const {
    double share = 1;
    for (std::size_t j = 0; j < columns_.size(); ++j) {
        const Column& column = columns_[j];
        const double of_rows = sums[j].value() - linear_costs_[j];
        if (column.curvature > 0 || !problem_.outline.boxed[j] || std::isfinite(of_rows > 0 ? column.lower : column.upper))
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
    for (const Folded& folded : constants_) {
        const Function& term = function_of(folded);
        const double offset = term.offset(folded.row);
        dual_of(folded) = term.kind == Kind::squares
                              ? 2 * term.upper(folded.row) * offset
                              : (offset > 0 ? term.upper(folded.row) : term.lower(folded.row));
    }
    // Where each column with curvature is least.
    std::vector<double> least(squares_.empty() ? 0 : columns_.size());
    for (const Folded& folded : squares_) {
        const Column& column = columns_[folded.column];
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
            const Column& column = columns_[folded.column];
            const double kink = -term.offset(folded.row) / folded.entry;
            if (inside != (column.lower < kink && kink < column.upper)) continue;
            const double wanted =
                inside ? -slope_of(folded.column) : (kink <= column.lower ? kInfinity : -kInfinity);
            set(folded, std::clamp(wanted / folded.entry, term.lower(folded.row),
                                   term.upper(folded.row)));
        }
    }
    // A square also takes the rounding that is left, unless its column is at a limit.
    for (const Folded& folded : squares_) {
        const Column& column = columns_[folded.column];
        const double slope = slope_of(folded.column);
        if (least[folded.column] == (slope > 0 ? column.lower : column.upper)) continue;
        ExactEntry& sum = sums[folded.column];
        sum.add_product(-dual_of(folded), folded.entry);
        sum.size = std::max(0.0, sum.size - 2 * std::abs(dual_of(folded) * folded.entry));
        set(folded, -slope_of(folded.column) / folded.entry);
    }
    for (const Folded& folded : limits_) {
        const Column& column = columns_[folded.column];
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
