// A dual that is a rule, and so takes no memory for its pairs of features.
#pragma once

#include <functional>
#include <optional>

#include "engine/certificate.hpp"
#include "pca/covariance.hpp"

namespace corewolfe::pca {

/// For a component u and shifts t, Y is P times the two signs within u's support, and elsewhere
/// S + t u' + u t' clipped to the penalties. Its diagonal is rho. The shifts make u an eigenvector
/// of M = S - Y, and the clipping leaves M little else.
///
/// A pass over M gives its product with a small basis, and its Frobenius norm. Whatever of that
/// norm the basis does not account for bounds M's eigenvalues outside the basis, and the Schur
/// complement reduces the proof to the basis.
class ClippedDual {
public:
    /// The component may be zero, and the directions none.
    ClippedDual(const Covariance& covariance, std::vector<double> component,
                const Block& directions, Context& context);
    /// The dual of an earlier pass, with no basis.
    ClippedDual(const Covariance& covariance, std::vector<double> component,
                std::span<const double> shifts, Context& context);

    struct Pass {
        /// Its vector is u. Its extras are the shifts, and then the rows of the basis.
        Witness witness;
        double floor;  ///< No basis can prove less.
    };
    /// Proves a bound, and improves the basis for the next pass.
    Pass pass();

    /// Nothing, if M has more nonzeros than this.
    std::optional<SparseVector> entries(Index most);

private:
    /// Visits blocks of rows of M, up to and including the diagonal, in the order of `order_`.
    void for_each_panel(const std::function<bool(Index first, Block& panel)>& visit);
    void subtract_dual(Index row, std::span<double> values, std::vector<double>& low,
                       std::vector<double>& high);
    [[nodiscard]] Witness witness_of(double bound) const;

    const Covariance& covariance_;
    Context& context_;
    std::vector<double> component_;
    std::vector<Index> order_;  // The support, and then the other features.
    // These are in that order.
    std::vector<double> loadings_;  // On the support.
    std::vector<double> risks_;
    std::vector<double> shifts_;
    bool shifts_found_ = false;
    Block basis_;
};

}  // namespace corewolfe::pca
