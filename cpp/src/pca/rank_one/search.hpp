// The best single component, by thresholded power iterations that never form the covariance.
#pragma once

#include "pca/covariance.hpp"

namespace corewolfe::pca {

struct Component {
    std::vector<double> vector;  ///< Of unit length.
    double value = -kInfinity;
};

double penalised_variance(const Covariance& covariance, std::vector<double> u, Context& context);

/// Rough leading principal components, as orthonormal rows.
Block leading_directions(const Covariance& covariance, Context& context);

/// The best local maximum of the penalised variance, from those directions, from the best-linked
/// features and from `start`, which may be empty.
Component best_component(const Covariance& covariance, const Block& directions,
                         std::span<const double> start, Context& context);

/// The same for the plain variance, among vectors with at most `count` nonzeros.
Component best_of_size(const Covariance& covariance, Index count, std::span<const double> start,
                       Context& context);

}  // namespace corewolfe::pca
