// Splitting the features into independent clusters.
#pragma once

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

struct Screening {
    std::vector<Cluster> clusters;
    /// False if there were too many links to hold. The clusters then cover only the features of
    /// highest variance, and prove nothing.
    bool complete = true;
};

Screening screen(const Covariance& covariance, Context& context);

}  // namespace corewolfe::pca
