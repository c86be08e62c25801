// Passes over the seen entries.
#pragma once

#include <cstdint>

#include "corewolfe/views.hpp"

namespace corewolfe::completion {

/// Some columns of the pattern, between two factors with padded rows of `width` entries.
struct Columns {
    Index count;
    const Index* starts;
    const std::int32_t* rows;
    Index width;
    Index left_stride;
    Index right_stride;
};

/// Some entries, before and after a primal step.
struct DualStep {
    Index count;
    const double* targets;
    const double* before;
    const double* after;
    const float* boldest;  ///< The most that each boost may be.
    float* boosts;
    const double* duals;
    double* next_duals;  ///< It comes with the duals before the last.
    double step;
    double far;  ///< Where `clipped` cuts a residual off.
};

/// Sums over those entries.
struct StepSums {
    double loss = 0;
    double clipped = 0;
    double support = 0;  ///< What the duals prove, but for the ball's part.
    double moved = 0;    ///< The boosted squares of the moves, where the dual responds to them.

    void add(const StepSums& other);
};

struct Loops {
    static const Loops baseline, avx2, avx512;

    /// The entries of left * right'.
    void (*sample)(const Columns& columns, const double* left, const double* right, double* values);
    /// right += factor * (the matrix of these values)' * left
    void (*add_to_right)(const Columns& columns, const double* values, double factor,
                         const double* left, double* right);
    /// left += (the matrix of these values) * right
    void (*add_to_left)(const Columns& columns, const double* values, const double* right,
                        double* left);
    StepSums (*step_absolute)(const DualStep& step);
    StepSums (*step_squared)(const DualStep& step);
};

}  // namespace corewolfe::completion
