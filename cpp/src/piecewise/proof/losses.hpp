// What a fit loses on the caller's data, row by row.
#pragma once

#include "kernels/wide_sum.hpp"
#include "piecewise/residuals.hpp"

namespace corewolfe::piecewise {

/// A residual is far if it is this many times the typical one. `verify` allows ten times as much.
inline constexpr double kFar = 1e3;

/// Where a fit is all but exact on most rows, a residual of the targets' own size is still not far.
inline double far_beyond(double typical, const Scales& scales) {
    return std::max(kFar * typical, 16 * scales.spread);
}

/// A row is on the fit if its residual is this share of the mean loss.
inline constexpr double kNear = 1e-9;

/// A fit for the caller's values, whose intercepts make up for the centring.
struct CallersFit {
    SparseVector x;
    std::vector<WideSum> intercepts = {};

    /// With `rounded`, the intercepts are the doubles that a caller gets.
    static CallersFit of(const Fit& centred, const SparseVector& centres, bool rounded = true);
    [[nodiscard]] Fit centred(const SparseVector& centres) const;
    [[nodiscard]] Fit plain() const;
    /// A normalised fit, scaled so that its two intercepts are exactly 1 under and over a double.
    /// It is zero if they are not in that order.
    [[nodiscard]] CallersFit with_unit_margin() const;
    void fields(const auto& visit) { visit(x, intercepts); }
};

/// Those of different rows add up.
struct Losses {
    double total = 0;     ///< Infinite while a constraint is missed.
    double clipped = 0;   ///< With each far residual brought in to `far`.
    bool is_zero = true;  ///< Whether no row loses more than its own rounding.

    /// Of residuals as they stand, which cannot tell rounding from a loss.
    static Losses of(const Program& program, std::span<const double> residuals, double far);
    /// This first takes each of the fit's residuals exactly, if its rounding could show.
    static Losses exactly(const Program& program, const CallersFit& fit,
                          std::vector<double>& residuals, double far, Context& context);
    void add(const Losses& other);
};

/// Whether plain sums could misstate this objective of the fit by more than a result may.
bool may_misstate(const Program& program, const CallersFit& fit, double objective);
/// More than a plain sum can misstate any residual of the fit.
double rounding_of(const Program& program, const CallersFit& fit);

/// The rows' terms of the gap between a fit and a share of z, with far residuals clipped. A row
/// whose multiplier is the slope at its residual adds nothing, however far it is.
double gap_in_rows(const Program& program, std::span<const double> residuals, const SparseVector& z,
                   double share, double far);

/// The rows that the fit passes through, to within `near` and their own rounding.
std::vector<Index> rows_on_fit(const Program& program, const CallersFit& fit,
                               std::span<const double> residuals, double near, Context& context);

}  // namespace corewolfe::piecewise
