// The hot loops of dual coordinate ascent.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe::piecewise {

inline constexpr Index kRowPadding = 4;

/// A few entries of a sparse row. A row is a run of these, so reading it takes one stream.
struct Entries {
    std::int32_t places[kRowPadding];
    float values[kRowPadding];
    float scaled_values[kRowPadding];  ///< Times their columns' scales.
};

/// What an update of one row needs, in one cache line.
struct alignas(64) RowState {
    double z = 0;
    double lower = 0;
    double upper = 0;
    double target = 0;     ///< Its residual, were the weights and the intercept's change all zero.
    double curvature = 0;  ///< Of its own term.
    float step = 0;        ///< The inverse of the weights' curvature in z, at a pace of 1.
    std::int32_t intercept = 0;
    Index start = 0;  ///< These two count values, with the padding.
    std::int32_t length = 0;
    std::int32_t skipped = 0;  ///< For how many epochs it last slept.
};

/// Column j has the weight pace * scales[j] * shrink(sums[j]). To shrink is to move towards zero by
/// `level`, and no further.
struct Columns {
    const double* scales = nullptr;
    double* sums = nullptr;
    Index width = 0;
    double level = 0;
    double pace = 0;
    // Columns may have levels of their own, and then also limits on what shrinking leaves.
    const double* levels = nullptr;
    const double* least = nullptr;
    const double* most = nullptr;
    const double* dampings = nullptr;  ///< With those, a curvature multiplies it by this first.
};

/// An intercept's change since the round began, and what drives it.
struct Offset {
    double change = 0;
    double imbalance = 0;  ///< The sum of its rows' z, less its cost.
    double scale = 0;
};

struct Epoch {
    // One of these two is null.
    const float* dense = nullptr;
    const Entries* sparse = nullptr;
    RowState* rows = nullptr;
    const std::int32_t* order = nullptr;
    Index count = 0;
    /// Shrinking: an idle row sleeps until the epoch that this gives, and longer each time.
    std::int32_t* wakes = nullptr;
    std::int32_t clock = 0;
    std::int32_t most_skipped = 0;
    double skipped_per_residual = 0;
};

struct Excess {
    double total;  ///< The sum of scales[j] * |shrink(sums[j])|.
    double slope;  ///< How fast that falls as the level rises.
};

struct Loops {
    static const Loops baseline, avx2, avx512;

    /// Maximises over each listed row's z in turn. Returns how many values it read.
    Index (*run_epoch)(const Epoch& epoch, const Columns& columns, Offset* offsets);
    /// A row times the weights.
    double (*score)(const Epoch& epoch, const Columns& columns, const RowState& row);
    /// The proximal step: `centre` becomes shrink(sums), which keep their distance from it.
    void (*move_centre)(const Columns& columns, double* centre);
    Excess (*excess_over)(const Columns& columns);
};

}  // namespace corewolfe::piecewise
