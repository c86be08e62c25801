// The pass that the geometric median is made of.
#pragma once

#include <span>
#include <vector>

#include "matrix/matrix.hpp"

namespace corewolfe::median {

/// Rows within `radius` of the point are near, and the rest far. No weights means ones.
struct WeiszfeldRequest {
    std::span<const double> point;
    std::span<const double> weights;
    double radius = 0;
    std::span<double> distances = {};  ///< If not empty, receives each row's.
};

/// The sums of Weiszfeld's step, which moves the point by `force / stiffness`.
struct WeiszfeldSums {
    std::vector<double> force;  ///< The far rows' weighted sum of unit vectors from the point.
    double stiffness = 0;       ///< The far rows' sum of weight / distance.
    double distance = 0;        ///< Every row's weighted sum.
    double near_weight = 0;
    double near_distance = 0;  ///< The near rows' part of `distance`.

    Index nearest = -1;  ///< Among rows that have weight.
    double nearest_distance = kInfinity;
    double nearest_weight = 0;  ///< Of all rows at that distance.

    void add(const WeiszfeldSums& other);
    /// Counts one row in the near rows' sums and in the search for the nearest.
    void note(Index row, double row_distance, double weight, double radius);
};

WeiszfeldSums weiszfeld_sums(const Matrix& matrix, const WeiszfeldRequest& request,
                             Context& context);

}  // namespace corewolfe::median
