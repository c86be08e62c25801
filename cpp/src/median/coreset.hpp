// Writing the median as a convex combination of few points.
#pragma once

#include "median/points.hpp"

namespace corewolfe::median {

/// Past this dimension, reducing to d + 1 points would take a d x d matrix, and is not tried.
inline constexpr Index kLargestReducedDimension = 2500;

/// Gives the certificate's solution an x of at most d + 1 points. The solution may move to a place
/// that is no worse. If time runs out, x may use every point.
void settle_coreset(const Points& points, Context& context, Certificate& certificate);

/// Weights under which `median` is a median of the points of x alone.
std::vector<double> coreset_weights(const Points& points, const SparseVector& x,
                                    const Place& median, Context& context);

}  // namespace corewolfe::median
