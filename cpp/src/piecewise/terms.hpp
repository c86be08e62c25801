// The terms of the program that the piecewise problems share. With residuals r = b - A x:
//
//     minimise  sum_j g_j(x_j) + sum_i max over l_i <= z_i <= u_i of (z_i r_i - k_i z_i^2 / 2)
//     maximise  b.z - sum_i k_i z_i^2 / 2 - sum_j g_j*((A'z)_j)   over l <= z <= u
//
// Each g_j is a cost and an l1 penalty on an interval. x is the fit, z the multipliers, and A'z
// their image. An intercept is a free column that is 1 on some kinds of row, and is never stored.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "kernels/numeric.hpp"

namespace corewolfe::piecewise {

inline constexpr int kNoIntercept = -1;

/// What some rows share. A row's weight multiplies its loss, and so its limits.
struct RowKind {
    /// The limits of z, which are the slopes of the loss. They lie either side of zero, and one
    /// that is infinite without curvature makes the row a constraint.
    double lower = 0;
    double upper = 0;
    double curvature = 0;
    double target = 0;  ///< b, where the rows have none of their own.
    int intercept = kNoIntercept;

    /// The z that a residual calls for.
    [[nodiscard]] double slope(double residual) const {
        if (curvature > 0) return std::clamp(residual / curvature, lower, upper);
        return residual > 0 ? upper : (residual < 0 ? lower : 0);
    }
    [[nodiscard]] double loss(double residual) const {
        const double z = slope(residual);
        return curvature > 0 ? z * (residual - curvature * z / 2) : z * residual;
    }
    [[nodiscard]] bool linear() const { return curvature == 0 && std::isfinite(upper - lower); }
    [[nodiscard]] bool constrains() const { return curvature == 0 && !linear(); }
};

struct Fit {
    SparseVector x;
    std::vector<double> intercepts = {};

    [[nodiscard]] double intercept_of(const RowKind& kind) const {
        return kind.intercept == kNoIntercept ? 0 : intercepts[kind.intercept];
    }
    /// Of the columns and the intercepts together. It is finite only if they all are.
    [[nodiscard]] double norm() const { return norm_1(x.values) + norm_1(intercepts); }
    void scale_by(double factor) {
        scale(x.values, factor);
        scale(intercepts, factor);
    }
    /// Every column, and then the intercepts.
    [[nodiscard]] std::vector<double> dense() const {
        std::vector<double> all = x.dense();
        all.insert(all.end(), intercepts.begin(), intercepts.end());
        return all;
    }
    static Fit from_dense(std::span<const double> all, Index cols) {
        return {SparseVector::from_dense(all.first(cols)), {all.begin() + cols, all.end()}};
    }
    void fields(const auto& visit) { visit(x, intercepts); }
};

/// Everything but the rows' data. A column starts at its anchor, the point of its interval nearest
/// zero, and leaves it on either side at some slope, for some reach.
struct Terms {
    std::vector<RowKind> kinds;
    std::vector<double> intercept_costs = {};
    double penalty = 0;
    // Each is empty, or has an entry for each column. The last two go together.
    std::vector<double> factors = {};
    std::vector<double> costs = {};
    std::vector<double> lowest = {};
    std::vector<double> highest = {};
    /// The constraint |x|_1 <= 1 stands in place of the columns' terms, and the targets are zero.
    /// The dual then maximises minus the level, which is the image's largest entry.
    bool normalised = false;
    /// Empty, or for each column the second derivative of a square that its term has besides.
    /// It goes with the intervals.
    std::vector<double> curvatures = {};

    [[nodiscard]] bool bounded() const { return !lowest.empty(); }
    /// Whether every column has just the penalty.
    [[nodiscard]] bool uniform() const { return factors.empty() && costs.empty() && !bounded(); }
    [[nodiscard]] double penalty_of(Index j) const {
        return factors.empty() ? penalty : penalty * factors[j];
    }
    [[nodiscard]] double cost_of(Index j) const { return costs.empty() ? 0 : costs[j]; }
    [[nodiscard]] double curvature_of(Index j) const {
        return curvatures.empty() ? 0 : curvatures[j];
    }
    [[nodiscard]] double within_bounds(Index j, double value) const {
        return bounded() ? std::clamp(value, lowest[j], highest[j]) : value;
    }
    /// Likewise, and one that is at a bound but for rounding is put on it.
    [[nodiscard]] double snapped(Index j, double value) const {
        const double rounding = 1e-12 * std::abs(value);
        if (bounded() && value - rounding <= lowest[j]) return lowest[j];
        return bounded() && value + rounding >= highest[j] ? highest[j] : value;
    }
    [[nodiscard]] double anchor(Index j) const { return within_bounds(j, 0); }
    [[nodiscard]] double slope(Index j, double side) const {
        return penalty_of(j) + side * cost_of(j);
    }
    [[nodiscard]] double reach(Index j, double side) const {
        return side * (within_bounds(j, side * kInfinity) - anchor(j));
    }
    /// A free column has no kink at its anchor, so its image must equal its cost.
    [[nodiscard]] bool is_free(Index j) const {
        return !normalised && penalty_of(j) == 0 && reach(j, 1) > 0 && reach(j, -1) > 0;
    }
    /// By how much this image outweighs the column's slope, on the side where it does so most.
    [[nodiscard]] double excess(Index j, double image) const {
        const auto on = [&](double side) {
            return reach(j, side) > 0 ? side * image - slope(j, side) : -kInfinity;
        };
        return std::max(on(1), on(-1));
    }

    [[nodiscard]] bool linear() const { return std::ranges::all_of(kinds, &RowKind::linear); }
    [[nodiscard]] bool curved() const {
        return !curvatures.empty() ||
               std::ranges::any_of(kinds, [](const RowKind& kind) { return kind.curvature > 0; });
    }
    [[nodiscard]] bool constrained() const {
        return std::ranges::any_of(kinds, &RowKind::constrains);
    }
    /// Whether rows lose on both sides. All then have multipliers, and the coreset is those on the
    /// fit.
    [[nodiscard]] bool two_sided() const { return kinds[0].lower < 0 && kinds[0].upper > 0; }
    /// With so many rows that have a multiplier, and so many columns in use.
    [[nodiscard]] Index coreset_size(Index support, Index active) const {
        return two_sided() ? active + std::ssize(intercept_costs) : support;
    }
    /// Whether every row has an intercept, which then makes up for any column's offset.
    [[nodiscard]] bool absorbs_offsets() const {
        return std::ranges::count(kinds, kNoIntercept, &RowKind::intercept) == 0;
    }
    /// For each kind of row, its own among these intercepts, or zero.
    [[nodiscard]] std::vector<double> by_kind(std::span<const double> intercepts) const;
    [[nodiscard]] Index count_free(Index cols) const;
    /// Those of some columns, which must increase.
    [[nodiscard]] Terms on(std::span<const Index> columns) const;
    /// Every column at its anchor, and every intercept at zero.
    [[nodiscard]] Fit at_anchors(Index cols) const;
    /// The nearest x that is within the bounds.
    [[nodiscard]] SparseVector within_bounds(const SparseVector& x) const;
    /// The columns' and the intercepts' part of the objective.
    [[nodiscard]] double cost_of(const Fit& fit) const;

    void fields(const auto& visit) {
        visit(kinds, intercept_costs, penalty, factors, costs, lowest, highest, normalised,
              curvatures);
    }
};

/// These check what a caller gave for each column, and throw std::invalid_argument.
std::vector<double> checked_factors(std::span<const double> factors, Index cols);
void set_bounds(Terms& terms, std::span<const double> lowest, std::span<const double> highest,
                Index cols);

}  // namespace corewolfe::piecewise
