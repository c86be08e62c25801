// The dual Y = rho v v', which proves a component that stands well clear of all others.
#pragma once

#include "engine/certificate.hpp"
#include "pca/covariance.hpp"

namespace corewolfe::pca {

/// Whether it applies, and costs less than one pass over the pairs of features.
bool low_rank_dual_suits(const Covariance& covariance);

/// Its vector is v: the component's signs, and elsewhere what makes the component an eigenvector of
/// S - Y. The eigenproblem is of the order of the number of observations.
Witness low_rank_dual(const Covariance& covariance, std::span<const double> component,
                      Context& context);

}  // namespace corewolfe::pca
