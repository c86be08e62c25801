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
};

class Tangents {
public:
    Tangents(Proof& proof, Context& context) : proof_(proof), context_(context) {}

    /// Nothing, where a function or its gradient is infinite.
    [[nodiscard]] std::optional<Tangent> at(const SparseVector& x);
    /// Throws if either tangent is over the objective at the other's point.
    void check_convexity(const Tangent& a, const Tangent& b) const;
    /// Whether the objective and the bound are zero, up to a change of x in its ninth digit. Values
    /// alone cannot tell that, so it takes the curvature on the way to the proof's vertex.
    [[nodiscard]] bool is_zero(const Tangent& best, double bound);

private:
    Proof& proof_;
    Context& context_;
    double largest_value_ = 0;
};

}  // namespace corewolfe::composite
