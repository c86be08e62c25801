#include "piecewise/interior/rows.hpp"

#include "piecewise/interior/lines.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// The mean size of the residuals, with the far ones brought in.
double mean_residual(const Program& program, const Trial& trial) {
    const double typical = trial.typical_residual(program);
    if (!(typical > 0)) return program.scales.target > 0 ? program.scales.target : 1;
    double total = 0;
    for (const double residual : trial.residuals)
        total += std::min(std::abs(residual), kFarAtStart * typical);
    return std::max(total / static_cast<double>(program.rows()), typical / 2);
}

}  // namespace

AllRows::AllRows(const Program& program, const Trial& trial, Context& context) : program_(program) {
    const double residual = mean_residual(program, trial);
    const double slope = program.total_slope() / (2 * static_cast<double>(program.rows()));
    const double multiplier = slope > 0 ? slope : 1;
    product_ = multiplier * residual;
    // A row with no weight has a z that nothing can move.
    constexpr double kNoShare = 1e-100;
    weights_.resize(program.rows());
    for (Index i = 0; i < program.rows(); ++i)
        weights_[i] = (program.weight(i) > 0 ? 1 : kNoShare) * multiplier / residual;

    if (Shape::of(program).transposed || program.terms.penalty > 0 || program.terms.bounded()) {
        sizes_ = weighted_squares(program, weights_, context);
        const double usual = typical_size(sizes_);
        std::ranges::replace_if(
            sizes_, [](double size) { return !(size > 0); }, usual > 0 ? usual : 1);
    }
    for (Index j = 0; j < program.cols(); ++j) add_units(j);
    costs_.insert(costs_.end(), program.terms.intercept_costs.begin(),
                  program.terms.intercept_costs.end());
}

void AllRows::add_units(Index j) {
    const Terms& terms = program_.terms;
    const auto add = [&](double lower, double upper, double target) {
        units_.push_back({.lower = lower, .upper = upper, .target = target});
        unit_columns_.push_back(j);
        weights_.push_back(sizes_[j]);
    };
    const double lowest = terms.within_bounds(j, -kInfinity);
    const double highest = terms.within_bounds(j, kInfinity);
    const double penalty = terms.penalty_of(j);
    // On one side of zero, a penalty is a cost.
    const double side = lowest >= 0 ? 1 : (highest <= 0 ? -1 : 0);
    costs_.push_back(terms.cost_of(j) + side * penalty);
    if (lowest == highest) return add(-kInfinity, kInfinity, lowest);
    if (side == 0 && penalty > 0) add(-penalty, penalty, 0);
    if (std::isfinite(lowest)) add(0, kInfinity, lowest);
    if (std::isfinite(highest)) add(-kInfinity, 0, highest);
}

std::vector<double> AllRows::columns_of(const Fit& fit) const {
    std::vector<double> x = fit.x.dense();
    x.insert(x.end(), fit.intercepts.begin(), fit.intercepts.end());
    return x;
}

Fit AllRows::fit_of(std::span<const double> x) const {
    return {program_.terms.within_bounds(SparseVector::from_dense(x.first(program_.cols()))),
            {x.begin() + program_.cols(), x.end()}};
}

}  // namespace corewolfe::piecewise
