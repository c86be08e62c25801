// The pass that the geometric median is made of.
#pragma once

#include <span>
#include <vector>

#include "kernels/context.hpp"

namespace corewolfe {

/// Rows within `radius` of the point are near, and the rest far. No weights means ones.
struct PullRequest {
    std::span<const double> point;
    std::span<const double> weights;
    double radius = 0;
    std::span<double> distances = {};  ///< If not empty, receives each row's.
};

/// How the rows pull on a point, each along the unit vector to it, in proportion to its weight.
struct Pull {
    std::vector<double> force;  ///< Of the far rows.
    double stiffness = 0;       ///< The far rows' sum of weight / distance.
    double distance = 0;        ///< Every row's weighted sum.
    double near_weight = 0;
    double near_distance = 0;  ///< The near rows' part of `distance`.

    Index nearest = -1;  ///< Among rows that have weight.
    double nearest_distance = kInfinity;
    double nearest_weight = 0;  ///< Of all rows at that distance.

    void add(const Pull& other);
    /// Counts one row in the near rows' sums and in the search for the nearest.
    void note(Index row, double row_distance, double weight, double radius);
};

template <class Value>
Pull dense_pull(const DenseView<Value>& matrix, const PullRequest& request, Context& context);
template <class Value, class Position>
Pull sparse_pull(const CsrView<Value, Position>& matrix, const PullRequest& request,
                 Context& context);

}  // namespace corewolfe
