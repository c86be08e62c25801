// What a fit and some multipliers prove about the caller's data.
#pragma once

#include <optional>

#include "piecewise/simplex/vertex_solver.hpp"

namespace corewolfe::quantile {

/// The program's fit is for its centred matrix. This is the same fit for the caller's values.
piecewise::Fit uncentred(const piecewise::Program& program, piecewise::Fit fit);

/// More than plain sums can misstate a residual of the caller's fit.
double rounding_of(const piecewise::Program& program, const piecewise::Fit& fit);

struct Objective {
    double value;
    bool is_zero;
};
/// Of the caller's fit, with nothing lost to rounding.
Objective accurate_objective(const piecewise::Program& program, const piecewise::Fit& fit);

/// An image may pass the level by the rounding of its own sum, which a fit then pays for.
struct Bound {
    double value = 0;
    std::vector<double> excesses = {};
    double imbalance = 0;
    double share = 1;  ///< Of the multipliers, which is what proves it.

    [[nodiscard]] double at(const piecewise::Fit& fit) const;
};

/// From the multipliers' own sums. Nothing, if those cannot tell an image's excess from rounding.
std::optional<Bound> quick_bound(const piecewise::Program& program,
                                 const piecewise::Multipliers& z);
/// By a slow pass.
Bound accurate_bound(const piecewise::Program& program, std::span<const double> z);

}  // namespace corewolfe::quantile
