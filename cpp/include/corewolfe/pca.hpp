// Sparse principal components, by their semidefinite relaxation.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"

namespace corewolfe {

namespace pca {
class Covariance;
}

/// Entry (i, j) costs `rho`, and off the diagonal also `eta` times the mean of the two features'
/// |log(1 - failure)|.
struct PcaPenalty {
    double rho = 0;
    std::span<const double> failure = {};  ///< Empty for zeros. It is copied.
    double eta = 0;
};

/// A dual as a rule, which docs/pca.md states. All three are empty for a dual that has none.
struct PcaDualFactors {
    std::vector<double> vector;
    std::vector<double> shifts;  ///< Empty if Y is rho times the vector's outer product.
    std::vector<double> basis;   ///< Row after row.
};

/// This problem is a maximisation, so `bound` is above `objective`. Entry `i * features + j` of `x`
/// is that of the matrix U, and likewise `dual` is S - Y. The coreset is the features that U uses.
///
/// An `x` of size 0 stands for the component's outer product, and a `dual` of size 0 for `factors`.
/// They are left so only if they would have over 64 million entries, or for SparsePCA::factored().
struct PcaResult : Result {
    std::vector<double>
        component;         ///< The leading eigenvector of U, with its largest entry positive.
    double variance = 0;   ///< The component's own.
    bool rank_one = true;  ///< Whether U is that component alone.
    PcaDualFactors factors = {};
};

struct SizedComponent {
    /// Of unit length, with its largest entry positive. It has fewer nonzeros than were asked for
    /// only if no other feature varies with them.
    std::vector<double> loadings;
    double variance = 0;
    /// The penalty whose threshold, at these loadings, just keeps out the other features. Solving
    /// with it gives a bound, and a component to try as a start.
    double rho = 0;
};

/// A checked problem. It views its matrix, which must outlive it and stay unchanged.
class SparsePCA {
public:
    SparsePCA(const MatrixView& covariance, const PcaPenalty& penalty);
    /// Rows are observations. The covariance divides by their number less one, and is never formed.
    static SparsePCA from_data(const MatrixView& data, const PcaPenalty& penalty);

    /// The diagonal of the covariance.
    [[nodiscard]] const std::vector<double>& variances() const;
    /// The same problem, whose results do not write out what they hold in factors.
    [[nodiscard]] SparsePCA factored() const;

private:
    explicit SparsePCA(std::shared_ptr<const pca::Covariance> covariance)
        : covariance_(std::move(covariance)) {}

    friend PcaResult solve(const SparsePCA&, const Method&, const Settings&, const PcaResult*);
    friend SizedComponent component_of_size(const SparsePCA&, Index, std::span<const double>,
                                            const Settings&);
    std::shared_ptr<const pca::Covariance> covariance_;
    bool factored_ = false;
};

/// `warm_start` may come from other data and penalties on the same features.
PcaResult solve(const SparsePCA& problem, const Method& method = Corrective{},
                const Settings& settings = {}, const PcaResult* warm_start = nullptr);

/// Searches for the direction of most variance that uses `count` features, from several starts and
/// from `start`, if there is one. The search is local, and proves nothing. The problem's penalty
/// plays no part, and of the settings only `threads` and `poll` apply.
SizedComponent component_of_size(const SparsePCA& problem, Index count,
                                 std::span<const double> start = {}, const Settings& settings = {});

}  // namespace corewolfe
