// A dual's side of the proof: the least that its minorant can be in the domain.
//
// On a coordinate without end the slope must be zero, which floating point cannot give. So it is
// forgiven a few roundings of its own terms. That is exact for data within those roundings of the
// caller's, and the bound pays for it besides.
#pragma once

#include "composite/proof/reached.hpp"

namespace corewolfe::composite {

/// The share of its terms that a slope is forgiven. `verify` allows twice as much.
inline constexpr double kForgiven = 4 * kEpsilon;

struct Proven {
    double value = -kInfinity;  ///< Before it has paid.
    /// The slope's part of that.
    double lowest = -kInfinity;
    SparseVector forgiven = {};
    /// Whether it would be zero, were each sum moved by its own rounding.
    bool is_zero = false;
    /// What it may pay however small it is: the rounding of the objective's own terms.
    double spare = 0;
};

class Prover {
public:
    Prover(const Problem& problem, Yardsticks& yardsticks, Context& context)
        : problem_(problem), yardsticks_(yardsticks), context_(context) {}

    /// The domain's answer, checked.
    [[nodiscard]] SparseVector minimize(std::span<const double> slope);
    /// The largest l1 norm of those so far.
    [[nodiscard]] double reach() const { return reach_; }

    /// `sums` are the combination's exact ones, and x is the best point. It tells whether the bound
    /// is zero only if `at_zero`.
    [[nodiscard]] Proven proven(const Combination& combination, std::span<const ExactEntry> sums,
                                const SparseVector& x, bool at_zero);
    /// The bound, once it has paid at this point.
    [[nodiscard]] double paid(const Proven& proven, const SparseVector& x);

private:
    [[nodiscard]] double range_of(Index j, double x);
    [[nodiscard]] bool has_end(std::span<const double> slope) const;
    [[nodiscard]] double size_of_objective(const Combination& combination,
                                           std::span<const ExactEntry> sums,
                                           std::span<const double> x);
    [[nodiscard]] bool is_zero(std::span<const ExactEntry> sums, std::span<const double> x,
                               double size_of_objective);

    const Problem& problem_;
    Yardsticks& yardsticks_;
    Context& context_;
    double reach_ = 0;
};

}  // namespace corewolfe::composite
