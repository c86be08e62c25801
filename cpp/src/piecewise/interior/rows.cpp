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
    if (program.stack() != nullptr) {
        // It is equilibrated, and the path's start finds the rest of its scales.
        weights_.assign(program.rows(), 1);
        size_columns(1, context);
        for (Index j = 0; j < program.cols(); ++j) add_units(j, 1);
        return;
    }
    const bool normalised = program.terms.normalised;
    const double slope =
        (normalised ? 4 : program.total_slope()) / (2 * static_cast<double>(program.rows()));
    const double multiplier = slope > 0 ? slope : 1;
    double level = 0;
    if (normalised) {
        std::vector<double> z(program.rows());
        for (Index i = 0; i < program.rows(); ++i) z[i] = even_share(i);
        level = std::max(2 * norm_inf(program.image_of(SparseVector::from_dense(z), context)),
                         1e-6 * program.data.magnitude);
    }
    // The level's multipliers add up to 1.
    const double residual = level > 0
                                ? level / (2 * static_cast<double>(program.cols()) * multiplier)
                                : mean_residual(program, trial);
    product_ = multiplier * residual;
    weigh_rows(multiplier / residual);
    std::vector<double> shares;
    if (Shape::of(program).transposed || program.terms.penalty > 0 || normalised ||
        program.terms.bounded())
        shares = size_columns(multiplier / residual, context);
    for (Index j = 0; j < program.cols(); ++j) add_units(j, shares.empty() ? 1 : shares[j]);
    costs_.insert(costs_.end(), program.terms.intercept_costs.begin(),
                  program.terms.intercept_costs.end());
    if (normalised) set_level(level > 0 ? level : 1);
}

void AllRows::weigh_rows(double usual) {
    weights_.assign(program_.rows(), usual);
    const double mean = norm_1(program_.kind_weights) / static_cast<double>(program_.rows());
    // A row with no share is weighed as an equality is, and must not be felt even so.
    constexpr double kUnfelt = 1e-60;
    for (Index i = 0; i < std::ssize(program_.weights); ++i) {
        const double share =
            shares_.emplace_back(std::clamp(program_.weights[i] / mean, kNoShare, 1.0));
        weights_[i] *= share == kNoShare ? kUnfelt : share;
    }
}

/// Returns the columns' shares, which are the means of their rows'.
std::vector<double> AllRows::size_columns(double usual, Context& context) {
    sizes_ = weighted_squares(program_, weights_, context);
    std::vector<double> shares = sizes_;
    if (!shares_.empty())
        shares = weighted_squares(program_, std::vector(program_.rows(), usual), context);
    const double typical = typical_size(shares);
    for (std::size_t j = 0; j < shares.size(); ++j) {
        // One that no row with weight reaches is held only by its own terms, which then count
        // whole.
        if (!(sizes_[j] > kNoShare * kNoShare * shares[j]))
            sizes_[j] = shares[j] = typical > 0 ? typical : 1;
        shares[j] = sizes_[j] / shares[j];
    }
    return shares;
}

void AllRows::rescale(double residual, double multiplier) {
    product_ *= residual * multiplier;
    scale(weights_, multiplier / residual);
    scale(sizes_, multiplier / residual);
    rescaled_ *= multiplier / residual;
}

void AllRows::stiffen(double factor) {
    rescale(1, 1 / rescaled_);
    product_ = 1;
    const double hard = hard_slope();
    for (Index i = 0; i < program_.rows(); ++i) weights_[i] *= is_hard(i, hard) ? factor : 1;
}

/// A loss that is far steeper than most of the rest is a penalty that stands for a constraint.
double AllRows::hard_slope() const {
    std::vector<double> slopes;
    for (const Index i : spread_rows(size(), kProbedRows)) {
        const RowKind row = (*this)[i];
        if (!row.constrains())
            slopes.push_back(row.linear() ? row.upper - row.lower : 1 / row.curvature);
    }
    if (slopes.empty()) return kInfinity;
    const auto quartile = slopes.begin() + std::ssize(slopes) / 4;
    std::ranges::nth_element(slopes, quartile);
    return kHardSlope * *quartile;
}

bool AllRows::is_hard(Index i, double slope) const {
    const RowKind row = (*this)[i];
    return row.constrains() || (row.linear() && row.upper - row.lower > slope);
}

double AllRows::strain(std::span<const double> z) const {
    const double hard = hard_slope();
    double total = 0;
    double count = 0;
    for (Index i = 0; i < program_.rows(); ++i) {
        if (!is_hard(i, hard)) continue;
        // A penalty's limits make its usual multiplier seem large, however hard it is pressed.
        if (!program_.kind(i).constrains()) return kInfinity;
        total += std::abs(z[i]) * usual_residual(i) / product_;
        ++count;
    }
    return count > 0 ? total / count : 0;
}

double AllRows::even_share(Index i) const {
    const RowKind& kind = program_.kind(i);
    const double share = program_.terms.intercept_costs[kind.intercept] /
                         program_.kind_weights[program_.kind_number(i)];
    return program_.weight(i) * std::clamp(share, 0.9 * kind.lower, 0.9 * kind.upper);
}

void AllRows::add_units(Index j, double share) {
    const Terms& terms = program_.terms;
    const auto add = [&](Unit unit) {
        units_.push_back(unit);
        unit_columns_.push_back(j);
        weights_.push_back(sizes_[j]);
        if (!shares_.empty()) shares_.push_back(terms.normalised ? 1 : share);
    };
    const double lowest = terms.within_bounds(j, -kInfinity);
    const double highest = terms.within_bounds(j, kInfinity);
    const double penalty = terms.penalty_of(j);
    // On one side of zero, a penalty is a cost.
    const double side = lowest >= 0 ? 1 : (highest <= 0 ? -1 : 0);
    costs_.push_back(terms.cost_of(j) + side * penalty);
    if (lowest == highest) return add(Unit::fixed);
    if (terms.curvature_of(j) > 0) add(Unit::curvature);
    if (side == 0 && (penalty > 0 || terms.normalised)) add(Unit::penalty);
    if (std::isfinite(lowest)) add(Unit::lowest);
    if (std::isfinite(highest)) add(Unit::highest);
}

Fit AllRows::fit_of(std::span<const double> x) const {
    Fit fit = Fit::from_dense(x, program_.cols());
    fit.x = program_.terms.within_bounds(fit.x);
    return fit;
}

}  // namespace corewolfe::piecewise
