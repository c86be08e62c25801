// Quantile regression as a piecewise program, and that program's solution as its result.
#pragma once

#include "corewolfe/quantile.hpp"
#include "piecewise/solution.hpp"

namespace corewolfe::quantile {

/// The columns' terms but for alpha, once they have been checked.
piecewise::Terms columns_of(const QuantileOptions& options, Index features);
/// Checks the loss.
piecewise::Terms terms_of(piecewise::Terms columns, QuantileLoss loss, double total_weight);

/// What to multiply the weights by, so that one over their total does not overflow.
inline double factor_on_weights(double total_weight) { return total_weight < 1e-100 ? 0x1p600 : 1; }

/// An earlier result's fit, once it has been checked.
piecewise::CallersFit fit_of(const piecewise::Terms& terms, const QuantileResult& earlier,
                             Index features);
QuantileResult result_of(piecewise::Solution solution);

}  // namespace corewolfe::quantile
