// Newton's steps on all the columns of a program whose losses are smooth.
#pragma once

#include "piecewise/newton/hessian.hpp"
#include "piecewise/newton/line.hpp"
#include "piecewise/residuals.hpp"

namespace corewolfe::piecewise {

/// Each loss is a parabola on one side of zero, or on both. Once every row is on its last side, a
/// step lands on the optimum.
///
/// Where the parabolas are so steep that they act as walls, steps creep from one to the next. The
/// rows are then softened, and shifted by their last multipliers to make up for it, which is the
/// method of multipliers.
class Descent {
public:
    Descent(const Program& program, Trial start, Context& context);

    /// Returns what it cost, in the units of pass_cost.
    double step();
    /// Whether its multipliers should prove this relative gap, or no step could do better.
    [[nodiscard]] bool is_ripe(double tol) const;
    /// Whether rows have cut a step short by much.
    [[nodiscard]] bool has_crept() const { return crept_; }

    [[nodiscard]] Fit fit() const { return Fit::from_dense(x_, program_.cols()); }
    /// Its residuals are those of the steps summed, so small ones keep their digits.
    [[nodiscard]] const std::vector<double>& z() const { return z_; }

private:
    [[nodiscard]] bool is_softened() const { return softness_ > 0; }
    [[nodiscard]] bool fits_every_row() const;
    void measure(double length);
    [[nodiscard]] Line line_to(std::span<const double> speeds) const;
    [[nodiscard]] bool meets_columns(double tol) const;
    [[nodiscard]] double gap_of_softening() const;
    double soften(double softness);

    const Program& program_;
    Context& context_;
    Hessian hessian_;
    // For each column, and then each intercept.
    std::vector<double> x_;
    std::vector<double> penalties_;
    std::vector<double> pulls_;  // The image.
    // For each row.
    std::vector<double> residuals_;  // With their shifts.
    std::vector<double> scores_;     // Of the last whole step.
    std::vector<double> stiffnesses_;
    std::vector<double> shifts_;  // Empty until they are softened.
    std::vector<double> z_;
    std::vector<double> weights_;  // In the next Hessian.

    double objective_ = 0;        // Roughly.
    double highest_ = kInfinity;  // That before the shifts, which add to it.
    double softness_ = 0;
    int toil_ = 0;  // Since the softness last changed.
    bool crept_ = false;
    bool settled_ = false;
};

}  // namespace corewolfe::piecewise
