// Passes over a few very long rows, which are split by columns so that each value is read from
// memory once and no thread needs a row of its own.
#pragma once

#include "median/weiszfeld.hpp"

namespace corewolfe::median {

/// Whether the matrix is dense, with rows that are few and long enough for these passes.
bool suits_strips(const Matrix& matrix);

std::vector<double> strip_distances(const Matrix& matrix, std::span<const double> place,
                                    Context& context);

WeiszfeldSums strip_sums(const Matrix& matrix, const WeiszfeldRequest& request, Context& context);

/// The products of the rows with each other, once row `origin` is subtracted from them all.
Block gram_about(const Matrix& matrix, Index origin, Context& context);

}  // namespace corewolfe::median
