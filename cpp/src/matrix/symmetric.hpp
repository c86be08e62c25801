// Eigen's factorisations of a small, dense, symmetric matrix.
#pragma once

#include <vector>

#include "matrix/block.hpp"

namespace corewolfe {

/// Highest first, with a vector in each row.
struct Eigenpairs {
    std::vector<double> values;
    Block vectors;
};

Eigenpairs all_eigenpairs(const Block& matrix);
double top_eigenvalue(const Block& matrix);
/// Whether Cholesky's method gets through `level * I - matrix`.
bool is_below(const Block& matrix, double level);

}  // namespace corewolfe
