// The problem in the units in which it is solved.
#pragma once

#include "completion/entries.hpp"
#include "corewolfe/completion.hpp"

namespace corewolfe::completion {

/// No entry of a matrix in the ball is larger than the radius. So the absolute loss has the same
/// answers once far values are brought in, and an outlier of any size cannot spoil a sum.
struct Scaled {
    Scaled(const Entries& seen, double given_radius, CompletionLoss loss);

    [[nodiscard]] double loss_of(double residual) const {
        return squared ? residual * residual : std::abs(residual);
    }
    /// The caller's objective or bound, for one in these units.
    [[nodiscard]] double in_callers_units(double value) const {
        return loss_of(unit) * value + brought_in;
    }
    /// The nearest dual that is allowed. A far value's is at its limit, where it stays.
    [[nodiscard]] double admitted(Index p, double y) const;

    const Entries& entries;
    bool squared;
    double unit;    ///< A power of two.
    double radius;  ///< The caller's, which a bound must use.
    double reach;   ///< The radius that the steps use, whose squares cannot overflow.
    double typical;
    std::vector<double> targets;
    /// The loss that was taken off the far values, in the caller's units.
    double brought_in = 0;
};

}  // namespace corewolfe::completion
