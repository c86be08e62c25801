// A fit's residuals, and the moves and the multipliers that follow from them alone.
#pragma once

#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// A residual is a rounded zero if it is this share of the typical one.
inline constexpr double kTie = 1e-11;

/// A fit with its residuals, by plain sums.
struct Trial {
    Fit fit;
    std::vector<double> residuals = {};

    void evaluate(const Program& program, Context& context);
    /// Likewise, when `residuals` holds the fit's A x.
    void subtract_scores(const Program& program);
    /// The median size of the residuals that are more than rounding.
    [[nodiscard]] double typical_residual(const Program& program) const;
    /// A residual this small puts its row on the fit.
    [[nodiscard]] double tie(const Program& program) const;

    // These two move to the least objective along their lines, if the losses are linear.
    /// A slope under `slack` is left as it is.
    void settle_intercepts(const Program& program, double slack = 0);
    /// Multiplies the whole fit by one factor, if it has no bounds.
    void settle_length(const Program& program);
};

/// Every column at its anchor, with the intercepts that a sample of the rows calls for.
Fit constant_fit(const Program& program);

/// Multipliers of which most are at a limit.
struct Sides {
    /// For each row, 1 at its upper limit and -1 at its lower.
    std::vector<std::int8_t> sides;
    /// The rows that are neither, in order. Their sides do not count.
    SparseVector between;

    /// Those that the residuals call for. Rows on the fit share what the intercepts need.
    static Sides of(const Program& program, const Trial& trial);
    static Sides of(const Program& program, std::span<const double> z);
};

/// The multipliers that a trial calls for, whether the losses are linear or not.
std::vector<double> slopes_at(const Program& program, const Trial& trial);

/// The multiplier of a row at this side.
inline double limit_at(const Program& program, Index i, std::int8_t side) {
    return side > 0 ? program.upper(i) : program.lower(i);
}

}  // namespace corewolfe::piecewise
