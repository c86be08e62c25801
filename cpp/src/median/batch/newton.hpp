// Damped Newton steps for a median of few coordinates, which allocate nothing.
#pragma once

#include <vector>

#include "median/batch/loops.hpp"

namespace corewolfe::median {

class Newton {
public:
    Newton(const BatchLoops& loops, Index dimension);

    /// Returns whether it brought the relative gap within `tol`. Its bound holds either way.
    bool solve(const SmallCloud& cloud, double tol);

    [[nodiscard]] const std::vector<double>& median() const { return here_.place; }
    [[nodiscard]] double objective() const { return here_.value(); }
    [[nodiscard]] double bound() const { return bound_; }

private:
    struct Stand {
        std::vector<double> place;
        std::vector<double> force;
        std::vector<double> work = {};  ///< See BatchLoops::sums.
        SmallSums sums = {};
        double slope = 0;  ///< The length of the shortest subgradient.

        [[nodiscard]] double value() const { return sums.distance; }
        [[nodiscard]] bool on_a_point() const { return sums.nearest_distance == 0; }
    };

    /// Probes the trial's place, and moves there if that is no worse.
    bool try_trial();
    bool try_nearest_point();
    void aim(double damping);

    const BatchLoops& loops_;
    SmallCloud cloud_ = {};
    Stand here_;
    Stand trial_;
    double bound_ = 0;
    Index tested_ = -1;
};

}  // namespace corewolfe::median
