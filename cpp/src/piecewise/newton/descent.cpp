#include "piecewise/newton/descent.hpp"

#include <utility>

#include "piecewise/entries.hpp"
#include "piecewise/newton/model.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Each limit is zero or infinite, so those of z are those of the residual too.
bool loses(const RowKind& kind, double residual) {
    return (kind.lower < residual) & (residual < kind.upper);
}

double stiffness_of(const Program& program, Index i) {
    return program.weight(i) / program.kind(i).curvature;
}

}  // namespace

Descent::Descent(const Program& program, Trial start, Context& context)
    : program_(program),
      context_(context),
      hessian_(program, context),
      x_(start.fit.dense()),
      penalties_(program.width()),
      residuals_(std::move(start.residuals)),
      scores_(program.rows()),
      stiffnesses_(program.rows()),
      z_(program.rows()),
      weights_(program.rows()) {
    for (Index j = 0; j < program.cols(); ++j) penalties_[j] = program.terms.penalty_of(j);
    for (Index i = 0; i < program.rows(); ++i) stiffnesses_[i] = stiffness_of(program, i);
    measure(0);
}

/// Moves the residuals by this share of the step, and sets all that follows from them.
void Descent::measure(double length) {
    for (Index i = 0; i < program_.rows(); ++i) {
        residuals_[i] -= length * scores_[i];
        weights_[i] = stiffnesses_[i] * static_cast<double>(loses(program_.kind(i), residuals_[i]));
        z_[i] = weights_[i] * residuals_[i];
    }
    pulls_.assign(program_.width(), 0);
    program_.add_image(SparseVector::from_dense(z_), pulls_, context_);
    objective_ = dot(z_, residuals_) / 2 + program_.terms.cost_of(fit());
}

Line Descent::line_to(std::span<const double> speeds) const {
    Line line;
    for (Index j = 0; j < std::ssize(x_); ++j)
        line.add_column(j, x_[j], speeds[j], penalties_[j], pulls_[j]);
    for (Index i = 0; i < program_.rows(); ++i) {
        const double square = scores_[i] * scores_[i];
        const bool loses_at_end = loses(program_.kind(i), residuals_[i] - scores_[i]);
        const double change = stiffnesses_[i] * static_cast<double>(loses_at_end) - weights_[i];
        line.curvature += weights_[i] * square;
        if (change != 0) line.bends.push_back({residuals_[i] / scores_[i], 0, change * square});
    }
    return line;
}

/// The objective is then zero but for rounding, and is no yardstick for further steps.
bool Descent::fits_every_row() const {
    const double rounding = kRoundingsOfFit * kEpsilon * program_.scales.target;
    for (Index i = 0; i < program_.rows(); ++i) {
        if (std::abs(z_[i]) > weights_[i] * rounding) return false;
    }
    return program_.terms.cost_of(fit()) == 0;
}

double Descent::step() {
    settled_ = fits_every_row();
    if (settled_) return 0;
    double spent = 2 * pass_cost(program_.matrix());
    if (++toil_ > kMostToil) {
        spent += soften(is_softened() ? std::min(1.0, softness_ * kHardening * kHardening) : 1);
    } else if (is_softened() && meets_columns(kTolOfSoftened)) {
        spent += soften(std::max(softness_ / kHardening, kLeastSoftness));
    }
    spent += hessian_.update(weights_);
    QuadraticModel model(hessian_, x_, pulls_, penalties_, context_);
    std::vector<double> target = model.minimiser();
    spent += model.spent();
    std::vector<double> speeds = target;
    add_scaled(speeds, -1, x_);
    program_.set_scores(speeds, scores_, context_);

    Line line = line_to(speeds);
    // Sums of the steps' roundings are all that is left once a step promises so little.
    settled_ = !(-line.slope > kEpsilon * kEpsilon * objective_);
    if (settled_) return spent;
    // The whole step is preferred, because it puts columns at exactly zero.
    if (line.rise() <= kLeastFall * line.slope) {
        x_ = std::move(target);
        measure(1);
        return spent;
    }
    const auto [length, stopped] = std::move(line).lowest(1);
    add_scaled(x_, length, speeds);
    if (stopped >= 0) x_[stopped] = 0;
    crept_ = crept_ || length < kShortStep;
    toil_ += length < kShortStep ? kToilOfShortStep : 0;
    measure(length);
    return spent;
}

/// At a softness of 1, moving a row by the size of its terms costs about its share of the
/// objective. So a row of huge values is held no harder than the others. Returns the cost.
double Descent::soften(double softness) {
    const auto losing = static_cast<double>(program_.rows() - std::ranges::count(z_, 0.0));
    if (!is_softened()) {
        // Multipliers that crept to where they are say little of the optimum's.
        std::ranges::fill(z_, 0.0);
        highest_ = objective_;
    }
    const double each = softness * (1 + losing) / std::min(objective_, highest_);
    shifts_.resize(program_.rows());
    double size = 0;
    const auto soften_row = [&](Index i) {
        size += std::abs(program_.target(i));
        const double give = each * size * size;
        size = 0;
        stiffnesses_[i] = 1 / (1 / stiffness_of(program_, i) + give);
        residuals_[i] += give * z_[i] - std::exchange(shifts_[i], give * z_[i]);
    };
    visit_entries(
        program_, all_indices(program_.rows()), context_,
        [&](Index, Index j, double value) { size += std::abs(value * x_[j]); }, soften_row);
    softness_ = softness;
    toil_ = 0;
    measure(0);
    return 3 * pass_cost(program_.matrix());
}

bool Descent::meets_columns(double tol) const {
    for (Index j = 0; j < std::ssize(x_) && !settled_; ++j) {
        const double miss = miss_of(x_[j], pulls_[j], penalties_[j]);
        // No miss is small beside no penalty, but the proof can project one that moves z little.
        const double size = std::sqrt(*hessian_.column(j) * objective_);
        const double allowed = tol * (penalties_[j] > 0 ? penalties_[j] : kShareOfFree * size);
        if (!(miss <= std::max(allowed, 4 * kEpsilon * size))) return false;
    }
    return true;
}

/// The rows' terms of the gap, which are zero unless they are softened.
double Descent::gap_of_softening() const {
    double gap = 0;
    for (Index i = 0; i < std::ssize(shifts_); ++i) {
        const double stiffness = stiffness_of(program_, i);
        const double residual = residuals_[i] - shifts_[i];
        if (stiffness == 0) continue;
        const double miss = z_[i] - stiffness * residual;
        gap += loses(program_.kind(i), residual) ? miss * miss / (2 * stiffness)
                                                 : z_[i] * (z_[i] / (2 * stiffness) - residual);
    }
    return gap;
}

bool Descent::is_ripe(double tol) const {
    return meets_columns(tol / 4) &&
           gap_of_softening() <= std::max(tol / 4, kEpsilon) * std::min(objective_, highest_);
}

}  // namespace corewolfe::piecewise
