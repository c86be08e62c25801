// Both sides' variables, on the first-order engine's way to the optimum.
#pragma once

#include "piecewise/residuals.hpp"

namespace corewolfe::piecewise {

/// `z` is within its limits, but its image may be over the level. The image and the residuals are
/// computed from the whole data, in double precision.
struct Point : Trial {
    double level = 0;  ///< The penalty, or in a normalised program an estimate.
    std::vector<double> z;
    std::vector<double> image = {};

    /// How many rows have a multiplier.
    [[nodiscard]] Index support() const { return std::ssize(z) - std::ranges::count(z, 0.0); }
    /// A column's image, measured so that it leaves its anchor at the level whatever its terms.
    [[nodiscard]] double pressure(const Terms& terms, std::span<const double> of, Index j) const {
        return terms.uniform() ? std::abs(of[j]) : level + terms.excess(j, of[j]);
    }
};

}  // namespace corewolfe::piecewise
