// A smooth objective at a point, from one call of each of the user's functions.
#pragma once

#include <optional>

#include "composite/proof/proof.hpp"

namespace corewolfe::composite {

struct Tangent {
    std::vector<double> x;
    double value = 0;
    Combination combination;

    [[nodiscard]] const std::vector<double>& slope() const { return combination.minorant.slope; }
    /// How much the rounding of the value, and of x, can change it.
    [[nodiscard]] double noise() const;
};

class Tangents {
public:
    Tangents(Proof& proof, Context& context) : proof_(proof), context_(context) {}

    /// Nothing, where a function or its gradient is infinite.
    [[nodiscard]] std::optional<Tangent> at(const SparseVector& x);
    /// Throws if either tangent is over the objective at the other's point.
    void check_convexity(const Tangent& a, const Tangent& b) const;
    /// Whether a value is next to nothing, beside the largest so far.
    [[nodiscard]] bool has_vanished(double value) const {
        return std::abs(value) <= 1e-12 * largest_value_;
    }
    /// Whether the objective, the bound and each entry of the gradient are zero, up to a change of
    /// x in its ninth digit. Each entry counts alone, so that a stiff coordinate excuses no other.
    [[nodiscard]] bool is_zero(const Tangent& best, double bound);

private:
    Proof& proof_;
    Context& context_;
    double largest_value_ = 0;
};

}  // namespace corewolfe::composite
