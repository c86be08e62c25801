// Turning dense work on a few features into the certificate's witnesses. One that is a matrix is
// flattened. One with only an entry for each feature is a factor: u for x = u u', or a dual's.
#pragma once

#include "engine/certificate.hpp"
#include "pca/admm/admm.hpp"
#include "pca/covariance.hpp"

namespace corewolfe::pca {

/// tr(SU) - sum of P |U|, for matrices on the same features.
double objective_of(const Block& u, const Block& covariance, const Block& penalties);

/// Offers U, which is on these features.
void offer(const Block& u, Features features, double value, Index size, Certificate& certificate);

/// Offers the best feature alone.
void offer_best_alone(const Covariance& covariance, Certificate& certificate);

/// Offers the bound that data allows before any covariance is computed: with Y = rho I, the trace
/// less rho. Its witness is a matrix of no rows.
void offer_trace_bound(const Covariance& covariance, Certificate& certificate);

/// Offers the dual with these entries off the diagonal. `bound` must cover the features they touch.
void offer_dual(const Covariance& covariance, SparseVector off_diagonal, double bound,
                Certificate& certificate);

SparseVector outer_product(const SparseVector& u);

/// For x in either form, on this many features.
double entry_of(const SparseVector& x, Index size, Index i, Index j);
std::vector<Index> features_of(const SparseVector& x, Index size);

/// The features that the matrix x uses, and x on them.
std::pair<std::vector<Index>, Block> dense_part(const SparseVector& x, Index size);

/// Climbs from the signs of `start` to a unit vector that is the best with its own signs and zeros.
std::vector<double> best_rank_one(const Block& covariance, const Block& penalties,
                                  std::vector<double> start, Context& context);

}  // namespace corewolfe::pca
