// The hot loops of exact sums, and of sums of magnitudes, over a dense matrix.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe {

/// For each column, a sum in twice double precision, and the size of its terms.
struct ColumnSums {
    double* high;
    double* low;
    double* size;
};

template <class Value>
struct DenseLoops {
    /// Adds factors[k] * (row rows[k]) for each k. Entry (i, j) is at i * row_step + j * col_step.
    void (*add_rows)(const Value* data, Index row_step, Index col_step, Index width,
                     const Index* rows, const double* factors, Index count, const ColumnSums& sums);
    /// |line| . vector
    double (*dot_magnitudes)(const Value* line, const double* vector, Index length);
    /// out += factor * |line|
    void (*add_magnitudes)(const Value* line, double factor, Index length, double* out);
};

struct MatrixLoops {
    static const MatrixLoops baseline, avx2, avx512;

    DenseLoops<double> doubles;
    DenseLoops<float> floats;

    [[nodiscard]] const DenseLoops<double>& on(const DenseView<double>& /*view*/) const {
        return doubles;
    }
    [[nodiscard]] const DenseLoops<float>& on(const DenseView<float>& /*view*/) const {
        return floats;
    }
};

}  // namespace corewolfe
