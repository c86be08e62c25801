// The hot loops that are of general use.
#pragma once

#include <cstdint>
#include <type_traits>

#include "corewolfe/views.hpp"
#include "kernels/isa.hpp"

namespace corewolfe::kernels {

/// Rows marked "padded" are readable and writable up to a multiple of this many doubles.
inline constexpr Index kPadding = 8;
/// Columns in the simplex's sketch of its edge lengths.
inline constexpr Index kSketchWidth = 16;

/// Loops over `count` rows of `width` values that start `stride` apart. Sums are in double.
template <class Value>
struct RowKernels {
    /// out += sum of weights[k] * (row rows[k]). A null `rows` means 0, 1, 2, ...
    void (*combine)(const Value* data, Index stride, const Index* rows, const double* weights,
                    Index count, Index width, double* out);
    /// out[k] = (row k) . vector
    void (*dot)(const Value* data, Index stride, Index count, Index width, const double* vector,
                double* out);
    /// out[k] = the sum of weights[p] * (row k)[columns[p]] over `used` columns.
    void (*gathered_dots)(const Value* data, Index stride, Index count, const Index* columns,
                          const double* weights, Index used, double* out);
    /// The largest absolute value, which is not finite if any value is not.
    double (*largest_magnitude)(const Value* data, Index count);
};

/// target -= left * right, where `target` and `right` have padded rows.
struct Product {
    Index rows;
    Index cols;
    Index depth;
    const double* left;
    Index left_row_stride;
    Index left_col_stride;
    const double* right;
    Index right_stride;
    double* target;
    Index target_stride;
};

struct Kernels {
    static const Kernels baseline, avx2, avx512;

    RowKernels<double> doubles;
    RowKernels<float> floats;
    void (*subtract_product)(const Product& product);
    /// (sketch row i) -= factors[i] * pivot_row, and lengths[i] becomes its squared norm.
    void (*update_sketch)(double* sketch, Index stride, Index count, const double* factors,
                          const double* pivot_row, double* lengths);
    /// With rate = -direction * sides[j] * row[j]: steps[j] = |costs[j]| / rate where rate exceeds
    /// `min_rate`, and infinity elsewhere. Returns the least step.
    double (*breakpoints)(const double* row, const double* costs, const double* sides, Index count,
                          double direction, double min_rate, double* steps);
    /// Writes each j with low < values[j] <= high to `found`, and returns how many there are.
    Index (*find_between)(const double* values, Index count, double low, double high, Index* found);

    template <class Value>
    [[nodiscard]] const RowKernels<Value>& on() const {
        if constexpr (std::is_same_v<Value, float>) {
            return floats;
        } else {
            return doubles;
        }
    }
};

}  // namespace corewolfe::kernels
