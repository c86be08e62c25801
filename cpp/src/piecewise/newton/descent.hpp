// Newton's steps on all the columns of a program whose losses are smooth.
#pragma once

#include "piecewise/newton/hessian.hpp"
#include "piecewise/newton/line.hpp"
#include "piecewise/residuals.hpp"

namespace corewolfe::piecewise {

/// Each loss is made of parabolas. Once every row is on its last one, a step lands on the optimum.
class Descent {
public:
    Descent(const Program& program, Trial start, Context& context);

    /// Returns what it cost, in the units of pass_cost.
    double step();
    /// Whether its multipliers should prove this relative gap, or no step could do better.
    [[nodiscard]] bool is_ripe(double tol) const;

    /// The share of its whole step that the last one took.
    [[nodiscard]] double last_length() const { return length_; }

    [[nodiscard]] Fit fit() const;
    /// Its residuals are those of the steps summed, so small ones keep their digits.
    [[nodiscard]] const std::vector<double>& z() const { return z_; }

private:
    void measure(double length);
    [[nodiscard]] Line line_to(std::span<const double> speeds) const;

    const Program& program_;
    Context& context_;
    Hessian hessian_;
    // For each column, and then each intercept.
    std::vector<double> x_;
    std::vector<double> penalties_;
    std::vector<double> pulls_;  // The image, less the costs.
    // For each row.
    std::vector<double> residuals_;
    std::vector<double> scores_;  // Of the last whole step.
    std::vector<double> z_;
    std::vector<double> weights_;  // In the next Hessian.
    double objective_ = 0;         // Roughly.
    double length_ = 0;
    bool settled_ = false;
};

}  // namespace corewolfe::piecewise
