#include "piecewise/newton/descent.hpp"

#include <utility>

#include "piecewise/newton/model.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// A kind of row, whose loss is a parabola for residuals between two ends.
struct Parabola {
    double low;
    double high;
    double stiffness;

    [[nodiscard]] bool holds(double residual) const { return (low < residual) & (residual < high); }
    [[nodiscard]] double nearest(double residual) const {
        return std::min(std::max(residual, low), high);
    }
};

std::vector<Parabola> parabolas_of(const Terms& terms) {
    std::vector<Parabola> parabolas;
    parabolas.reserve(terms.kinds.size());
    for (const RowKind& kind : terms.kinds)
        parabolas.push_back(
            {kind.lower * kind.curvature, kind.upper * kind.curvature, 1 / kind.curvature});
    return parabolas;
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
      z_(program.rows()),
      weights_(program.rows()) {
    for (Index j = 0; j < program.cols(); ++j) penalties_[j] = program.terms.penalty_of(j);
    measure(0);
}

Fit Descent::fit() const { return Fit::from_dense(x_, program_.cols()); }

/// Takes this share of the step.
void Descent::measure(double length) {
    const std::vector<Parabola> parabolas = parabolas_of(program_.terms);
    double loss = 0;
    length_ = length;
    for (Index i = 0; i < program_.rows(); ++i) {
        const Parabola& row = parabolas[program_.kind_number(i)];
        const double residual = residuals_[i] -= length * scores_[i];
        const double stiffness = program_.weight(i) * row.stiffness;
        weights_[i] = stiffness * static_cast<double>(row.holds(residual));
        z_[i] = stiffness * row.nearest(residual);
        loss += z_[i] * residual / 2;
    }
    pulls_.assign(program_.width(), 0);
    program_.add_image(SparseVector::from_dense(z_), pulls_, context_);
    objective_ = loss + program_.terms.cost_of(fit());
}

Line Descent::line_to(std::span<const double> speeds) const {
    Line line;
    for (Index j = 0; j < std::ssize(x_); ++j)
        line.add_column(j, x_[j], speeds[j], penalties_[j], pulls_[j]);
    const std::vector<Parabola> parabolas = parabolas_of(program_.terms);
    for (Index i = 0; i < program_.rows(); ++i) {
        const Parabola& row = parabolas[program_.kind_number(i)];
        const double from = residuals_[i];
        const double to = from - scores_[i];
        const double curvature = program_.weight(i) * row.stiffness * scores_[i] * scores_[i];
        line.curvature += curvature * static_cast<double>(row.holds(from));
        if ((from > row.low) != (to > row.low) && curvature > 0)
            line.bends.push_back({(from - row.low) / scores_[i], 0, to > from ? curvature : -curvature});
        if ((from < row.high) != (to < row.high) && curvature > 0)
            line.bends.push_back({(from - row.high) / scores_[i], 0, to < from ? curvature : -curvature});
    }
    return line;
}

double Descent::step() {
    double spent = hessian_.update(weights_) + 2 * pass_cost(program_.matrix());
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
    measure(length);
    return spent;
}

bool Descent::is_ripe(double tol) const {
    for (Index j = 0; j < std::ssize(x_) && !settled_; ++j) {
        const double miss = miss_of(x_[j], pulls_[j], penalties_[j]);
        // No miss is small beside no penalty, but the proof can project one that moves z little.
        const double size = std::sqrt(*hessian_.column(j) * objective_);
        const double allowed = tol / 4 * (penalties_[j] > 0 ? penalties_[j] : kShareOfFree * size);
        if (!(miss <= std::max(allowed, 4 * kEpsilon * size))) return false;
    }
    return true;
}

}  // namespace corewolfe::piecewise
