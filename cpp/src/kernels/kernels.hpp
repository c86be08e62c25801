// The hot loops, as a table of functions built once for each instruction set.
#pragma once

#include <cstdint>
#include <string_view>
#include <type_traits>
#include <vector>

#include "corewolfe/views.hpp"
#include "kernels/cut_groups.hpp"

namespace corewolfe::kernels {

/// Rows marked "padded" are readable and writable up to a multiple of this many doubles.
inline constexpr Index kPadding = 8;
inline constexpr Index kFloatPadding = 16;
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
    // These two take contiguous rows, and read a padding past the last. `point` and `out` are
    // padded.
    /// out[k] = |row k - point|
    void (*distances)(const Value* data, Index count, Index width, const double* point,
                      double* out);
    /// out += sum of factors[k] * (row k - point)
    void (*add_differences)(const Value* data, Index count, Index width, const double* point,
                            const double* factors, double* out);
    /// The largest absolute value, which is not finite if any value is not.
    double (*largest_magnitude)(const Value* data, Index count);
    CutKernels<Value> cut;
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

struct PullSums {
    double distance;   ///< The weighted sum.
    double stiffness;  ///< The sum of the factors.
    double nearest;    ///< The least distance that has weight.
};

struct Excess {
    float total;  ///< The sum of scales[j] * |shrink(sums[j])|.
    float slope;  ///< How fast that falls as the level rises.
};

struct Kernels {
    const char* name;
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
    /// Likewise for signs[j] * values[j] <= the first limit if the sign is positive, else the
    /// second.
    Index (*find_below)(const double* values, const std::int8_t* signs, Index count,
                        double positive_limit, double negative_limit, Index* found);
    /// factors = weights / distances beyond `radius`, and 0 within. `count` is padded.
    PullSums (*pull_factors)(const double* distances, const double* weights, Index count,
                             double radius, double* factors);

    // In single precision. To shrink is to move towards zero by `level`. Counts are padded.
    /// The sum of values[j] * scales[j] * shrink(sums[j]).
    float (*shrunk_dot)(const float* values, const float* scales, Index count, const float* sums,
                        float level);
    /// sums += factor * row
    void (*add_row)(const float* values, Index count, float factor, float* sums);
    Excess (*excess_over)(const float* sums, const float* scales, Index count, float level);

    template <class Value>
    [[nodiscard]] const RowKernels<Value>& on() const {
        if constexpr (std::is_same_v<Value, float>) {
            return floats;
        } else {
            return doubles;
        }
    }
};

/// The tables that this processor can run, slowest first.
std::vector<const Kernels*> available();

/// The fastest table, or the one that the environment variable COREWOLFE_KERNELS names.
const Kernels& select();

}  // namespace corewolfe::kernels
