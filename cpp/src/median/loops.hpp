// The median's hot loops.
#pragma once

#include <tuple>

#include "kernels/kernels.hpp"

namespace corewolfe::median {

/// Very long rows are read this many columns at a time, which stay in the cache.
inline constexpr Index kStripWidth = 256;
/// Loops::add_gram takes rows in groups of this many.
inline constexpr Index kGramRows = 4;

/// These take contiguous rows, and read a padding past the last. `point` and `out` are padded.
template <class Value>
struct RowLoops {
    /// out[k] = |row k - point|
    void (*distances)(const Value* data, Index count, Index width, const double* point,
                      double* out);
    /// out += sum of factors[k] * (row k - point)
    void (*add_differences)(const Value* data, Index count, Index width, const double* point,
                            const double* factors, double* out);
    /// (out row k) = (row k) - origin, for rows that start `stride` apart. It reads no padding, and
    /// the rows of `out` are kStripWidth long and end in zeros.
    void (*load_strip)(const Value* data, Index stride, Index count, Index width,
                       const double* origin, double* out);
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
    /// The lower triangle of `gram` += strip * strip'. `count` is a multiple of kGramRows.
    void (*add_gram)(const double* strip, Index count, double* gram);
};

}  // namespace corewolfe::median
