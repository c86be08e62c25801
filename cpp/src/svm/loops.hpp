// The SVM's hot loops.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe::svm {

struct Excess {
    float total;  ///< The sum of scales[j] * |shrink(sums[j])|.
    float slope;  ///< How fast that falls as the level rises.
};

struct Loops {
    static const Loops baseline, avx2, avx512;

    /// Writes to `found` each j whose signs[j] * values[j] is at most the limit for that sign, and
    /// returns how many there are.
    Index (*find_below)(const double* values, const std::int8_t* signs, Index count,
                        double positive_limit, double negative_limit, Index* found);

    // In single precision. To shrink is to move towards zero by `level`. Counts are padded.
    /// The sum of values[j] * scales[j] * shrink(sums[j]).
    float (*shrunk_dot)(const float* values, const float* scales, Index count, const float* sums,
                        float level);
    /// sums += factor * row
    void (*add_row)(const float* values, Index count, float factor, float* sums);
    Excess (*excess_over)(const float* sums, const float* scales, Index count, float level);
};

}  // namespace corewolfe::svm
