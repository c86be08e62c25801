// Splitting the features into independent clusters.
#pragma once

#include <optional>
#include <vector>

#include "pca/covariance.hpp"

namespace corewolfe::pca {

struct Link {
    Index to;
    double excess;  ///< The covariance, moved towards zero by the penalty.
};

/// Features joined by covariances that exceed their penalties. Between clusters Y = S cancels the
/// covariance exactly, so the optimum is the best of the clusters' and of the features alone.
struct Cluster {
    std::vector<Index> features;           ///< Increasing.
    std::vector<std::vector<Link>> links;  ///< For each of them, to positions in `features`.
};

/// Nothing, if more than `most_pairs` are linked.
std::optional<std::vector<Cluster>> screen(const Covariance& covariance, Index most_pairs,
                                           Context& context);

}  // namespace corewolfe::pca
