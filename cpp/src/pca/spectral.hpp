// Eigenvalues of symmetric matrices: estimates, and proofs.
#pragma once

#include <vector>

#include "matrix/block.hpp"

namespace corewolfe::pca {

/// Highest first, with a vector in each row.
struct Eigenpairs {
    std::vector<double> values;
    Block vectors;
};

// factorisations.cpp, the only file that uses Eigen.
Eigenpairs all_eigenpairs(const Block& matrix);
/// Whether Cholesky's method gets through `level * I - matrix`.
bool is_below(const Block& matrix, double level);

/// Improves `count` leading pairs by steps of block LOBPCG from those given, which may be few,
/// short or none. It stops early once the first has settled. The values never exceed the true ones.
void refine(const Block& matrix, Index count, int most_steps, Eigenpairs& pairs, Context& context);

/// A level that is proven to be above every eigenvalue: `estimate + slack` if that is so, and
/// otherwise little more than it must be.
double proven_top(const Block& matrix, double estimate, double slack, Context& context);

}  // namespace corewolfe::pca
