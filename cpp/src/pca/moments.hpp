// The passes over observations that a covariance is made of.
#pragma once

#include <optional>

#include "matrix/matrix.hpp"

namespace corewolfe::pca {

/// For each column, the sum of squared differences from its centre.
std::vector<double> column_squares(const Matrix& matrix, std::span<const double> centres);

/// Entry (k, l) is column left[k] times column right[l], if the matrix is sparse. Neither list may
/// repeat a column.
std::optional<Block> sparse_products(const Matrix& matrix, std::span<const Index> left,
                                     std::span<const Index> right, Context& context);

}  // namespace corewolfe::pca
