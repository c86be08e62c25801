// The loops over the rows of the interior-point engine.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe::piecewise {

/// Each has `count` entries, a multiple of the padding. At the optimum a row's residual is
/// `surplus - deficit`, and each of those is zero unless the room on its side is.
struct RowArrays {
    Index count;
    double* z;
    double* below;  ///< The room of z, which is infinite where it has no limit.
    double* above;
    double* deficit;
    double* surplus;
    double* residual;  ///< Less the curvature times z.
    double* share;     ///< Of the product that is aimed at.
    double* floor;     ///< Of the inverse of the weight.
    double* weight;
    double* step;       ///< What the system is to solve for, and then the change of z.
    double* change;     ///< Of the scores.
    double* predicted;  ///< The predictor's change of z.
    // The step, and the predictor, move both limits of the last rows outwards by this much.
    Index first_widened;
    double widening;
    double predicted_widening;
};

/// What each product of a room and its multiplier is to become.
struct Aim {
    double product = 0;
    double correction = 0;  ///< The share of the predictor's second-order term that is taken off.
};

struct Lengths {
    double of_z = 0;
    double of_fit = 0;
    double kept = 0;  ///< The share of a room, or of a multiplier, that is always left.
};

/// What a step would do.
struct Outlook {
    Lengths longest;
    /// The sum of the products changes by these, times the lengths and times their product.
    double by_z, by_fit, by_both;
    /// The rooms that it neither uses up nor leaves alone.
    double undecided;
    /// The sum of the widened rows' multipliers after it.
    double of_widened;
};

struct InteriorLoops {
    static const InteriorLoops baseline, avx2, avx512;

    /// Sets the weights and the predictor's right side. Returns the sum of the products.
    double (*weigh)(const RowArrays& rows);
    /// Keeps the predictor's step, and sets the corrector's right side.
    void (*take_aim)(const RowArrays& rows, Aim aim);
    Outlook (*look_ahead)(const RowArrays& rows, Aim aim);
    void (*advance)(const RowArrays& rows, Aim aim, Lengths lengths);
};

}  // namespace corewolfe::piecewise
