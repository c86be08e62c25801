// The median's hot loops.
#pragma once

#include <tuple>

#include "kernels/kernels.hpp"

namespace corewolfe::median {

/// These take contiguous rows, and read a padding past the last. `point` and `out` are padded.
template <class Value>
struct RowLoops {
    /// out[k] = |row k - point|
    void (*distances)(const Value* data, Index count, Index width, const double* point,
                      double* out);
    /// out += sum of factors[k] * (row k - point)
    void (*add_differences)(const Value* data, Index count, Index width, const double* point,
                            const double* factors, double* out);
};

struct FactorSums {
    double distance;   ///< The weighted sum.
    double stiffness;  ///< The sum of the factors.
    double nearest;    ///< The least distance that has weight.
};

struct Loops {
    static const Loops baseline, avx2, avx512;

    std::tuple<RowLoops<double>, RowLoops<float>> rows;
    /// factors = weights / distances beyond `radius`, and 0 within. `count` is padded.
    FactorSums (*weiszfeld_factors)(const double* distances, const double* weights, Index count,
                                    double radius, double* factors);
};

}  // namespace corewolfe::median
