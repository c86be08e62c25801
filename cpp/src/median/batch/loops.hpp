// The hot loops of a small median.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe::median {

/// Past this many coordinates, the Hessian costs more than the steps that it saves.
inline constexpr Index kLargestNewtonDimension = 24;

/// The points of one problem of a batch, a padded row for each coordinate. Padding has no weight.
struct SmallCloud {
    const double* coordinates;
    const double* shares;  ///< The weights, which sum to 1.
    Index count;           ///< With the padding.
    Index dimension;
    Index stride;
};

/// As WeiszfeldSums, where only the points that are exactly at the place are near.
struct SmallSums {
    double distance;
    double stiffness;
    double nearest_distance;
    double nearest_weight;
    double force_length;
};

struct BatchLoops {
    static const BatchLoops baseline, avx2, avx512;

    /// Fills `force`, and `work` with dimension + 2 rows: the distances, Weiszfeld's factors and
    /// the unit vectors to the points.
    SmallSums (*sums)(const SmallCloud& cloud, const double* place, double* work, double* force);
    /// move = H^-1 force, where H is diagonal * I less the sum of factor * unit * unit'.
    void (*newton_move)(const SmallCloud& cloud, const double* work, double diagonal,
                        const double* force, double* move);
};

}  // namespace corewolfe::median
