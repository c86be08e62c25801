// The hot loop of the exact sums.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe::piecewise {

/// For each column, a sum in twice double precision, and the size of its terms.
struct ColumnSums {
    double* high;
    double* low;
    double* size;
};

struct ExactLoops {
    static const ExactLoops baseline, avx2, avx512;

    /// Adds factors[k] * (row rows[k]) for each k. Entry (i, j) is at i * row_step + j * col_step.
    template <class Value>
    using AddRows = void (*)(const Value* data, Index row_step, Index col_step, Index width,
                             const Index* rows, const double* factors, Index count,
                             const ColumnSums& sums);
    AddRows<double> add_doubles;
    AddRows<float> add_floats;
};

}  // namespace corewolfe::piecewise
