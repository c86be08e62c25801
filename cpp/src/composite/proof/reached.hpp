// A point's side of the proof: whether it is feasible, and what it reaches.
#pragma once

#include "composite/minorants.hpp"
#include "composite/proof/yardsticks.hpp"

namespace corewolfe::composite {

/// A value within this fraction of the size of its terms is zero. `verify` allows twice as much.
inline constexpr double kZeroValue = 16 * kEpsilon;

struct Reached {
    double value = kInfinity;  ///< It stays so while a constraint is missed.
    bool is_zero = false;
    /// By how much the entries of the image miss their limits, within what is allowed.
    SparseVector misses = {};
    /// The largest miss that is not allowed, as a share of what a row's terms could be.
    double violation = 0;
};

class Evaluator {
public:
    Evaluator(const Problem& problem, Yardsticks& yardsticks, Minorants& minorants,
              Context& context)
        : problem_(problem), yardsticks_(yardsticks), minorants_(minorants), context_(context) {}

    /// From the image by plain sums. A value is taken exactly if its rounding could show, unless it
    /// is over `to_beat` in any case.
    [[nodiscard]] Reached reached(const SparseVector& x, std::span<const double> image,
                                  double to_beat);
    /// The size of the terms that are summed for the objective at an x of these norms.
    [[nodiscard]] double magnitude(double sum_of_sizes, double largest_size) const;

private:
    /// One term at a point, with nothing lost to rounding.
    struct Exact {
        double value = 0;
        double size = 0;      ///< Of what its rows add.
        double cleaned = 0;   ///< With each row that is only rounding taken for zero.
        double rounding = 0;  ///< Of the other rows.
    };

    [[nodiscard]] double error_of(const Function& function, const SparseVector& x) const;
    void check(const Function& constraint, const SparseVector& x, std::span<const double> image,
               Reached& reached);
    [[nodiscard]] Exact of_rows(const Function& term, const SparseVector& x,
                                std::span<const double> image) const;
    [[nodiscard]] Exact of_oracle(const Function& term, std::span<const double> image);

    const Problem& problem_;
    Yardsticks& yardsticks_;
    Minorants& minorants_;
    Context& context_;
};

}  // namespace corewolfe::composite
