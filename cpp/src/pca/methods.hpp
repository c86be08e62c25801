#pragma once

#include "engine/driver.hpp"
#include "pca/covariance.hpp"

namespace corewolfe::pca {

/// `dense_duals` allows one whose S - Y has no zeros.
Result solve_correctively(const Covariance& covariance, const PcaResult* warm_start,
                          bool dense_duals, Driver& driver);
Result solve_on_model(const Covariance& covariance, const Method& method,
                      const PcaResult* warm_start, Driver& driver);

}  // namespace corewolfe::pca
