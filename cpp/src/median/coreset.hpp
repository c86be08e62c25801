// Writing the median as a convex combination of few points.
#pragma once

#include <optional>

#include "matrix/lowest.hpp"
#include "median/points.hpp"

namespace corewolfe::median {

/// Past this dimension, reducing to d + 1 points would take a d x d matrix, and is not tried.
inline constexpr Index kLargestReducedDimension = 2500;

/// A point's reduced cost is `level` plus its unit vector's product with `direction`.
struct Prices {
    SparseVector direction;
    double level = 0;
};

struct Balance {
    std::optional<SparseVector> x;
    Prices prices;  ///< If there is no x, points of negative cost would help.
};

/// Writes the place as a convex combination of at most d + 1 points, trying `first_points` first.
Balance balance(const Points& points, const Place& place, std::vector<Index> first_points,
                Context& context);

inline Index points_to_add(Index dimension) { return dimension + 8; }

/// Up to `most` points of negative cost, with their costs.
std::vector<Lowest::Item> cheapest_points(const Points& points, const Place& place,
                                          const Prices& prices, Index most,
                                          std::span<const Index> excluded, Context& context);

/// Gives the certificate's solution an x of at most d + 1 points. The solution may move to a place
/// that is no worse. If time runs out, x may use every point.
void settle_coreset(const Points& points, Context& context, Certificate& certificate);

/// Weights under which `median` is a median of the points of x alone.
std::vector<double> coreset_weights(const Points& points, const SparseVector& x,
                                    const Place& median, Context& context);
/// The same, from the distances of those points.
std::vector<double> weights_at_distances(const SparseVector& x, std::vector<double> distances);

}  // namespace corewolfe::median
