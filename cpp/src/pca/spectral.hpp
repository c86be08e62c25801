// Eigenvalues of symmetric matrices: estimates, and proofs.
#pragma once

#include <vector>

#include "matrix/symmetric.hpp"

namespace corewolfe::pca {

/// Appends the part of `vector` that the orthonormal rows of `basis` lack, if there is any.
void extend_basis(Block& basis, std::span<const double> vector, const Context& context);

/// From a guess, the t at which row = clamp(base - t * vector) has vector . row = softness * t. An
/// empty base is zero.
double orthogonalising_shift(std::span<const double> base, std::span<const double> vector,
                             std::span<const double> low, std::span<const double> high,
                             double softness, double t);

/// Improves `count` leading pairs by steps of block LOBPCG from those given, which may be few,
/// short or none. It stops early once the first has settled. The values never exceed the true ones.
void refine(const Block& matrix, Index count, int most_steps, Eigenpairs& pairs, Context& context);

/// A level that is proven to be above every eigenvalue: `estimate + slack` if that is so, and
/// otherwise little more than it must be.
double proven_top(const Block& matrix, double estimate, double slack, Context& context);

}  // namespace corewolfe::pca
