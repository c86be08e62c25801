// The median of points that are in blocks. The solver holds a sample, and few others.
#pragma once

#include "corewolfe/median.hpp"
#include "median/descent.hpp"
#include "median/remote.hpp"

namespace corewolfe::median {

class Partitioned {
public:
    /// Makes two passes: one checks and samples the points, and one certifies the sample's median,
    /// so that a solve has an answer however soon it is stopped.
    Partitioned(partition::Budget budget, double total_weight, const partition::Pass& pass);

    [[nodiscard]] MedianResult solve(const partition::Pass& pass, const Settings& settings,
                                     const Place* warm_start) const;

    struct Opening {
        Probe probe;
        Descent::Memory memory;
        SparseVector x;
    };

private:
    partition::Budget budget_;
    double total_weight_;
    Members held_;
    Opening opening_;
};

}  // namespace corewolfe::median
