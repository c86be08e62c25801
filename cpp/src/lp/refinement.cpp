// Iterative refinement against the original matrix, and rebuilding when that no longer converges.
#include <cmath>

#include "kernels/wide_sum.hpp"
#include "lp/simplex.hpp"

namespace corewolfe::lp {
namespace {

// A correction from a residual below this, relative to the solution, needs no second look.
constexpr double kSmallResidual = 1e-11;
// A sound tableau shrinks a residual by far more than this factor.
constexpr double kSlowestContraction = 1e-4;
constexpr int kMostCorrections = 4;

/// Repeats `correct`, which returns the size of the residual that it removed and of the solution.
template <class Correction>
bool refine(const Correction& correct) {
    double previous = kInfinity;
    for (int pass = 0; pass < kMostCorrections; ++pass) {
        const auto [residual, scale] = correct();
        if (residual <= kSmallResidual * scale) return true;
        if (!(residual < kSlowestContraction * previous)) return false;
        previous = residual;
    }
    return true;
}

}  // namespace

void Simplex::refresh() {
    const auto attempt = [this] {
        bool sound = refine_costs();
        if (sound && release_negative_multipliers()) sound = refine_costs();
        move_to_due_bounds();
        return refine_values() && sound;
    };
    if (!attempt()) {
        rebuild_tableau();
        attempt();
    }
}

bool Simplex::refine_costs() {
    std::vector<double> multipliers(rows_.size());
    std::vector<double> costs(columns_.size());
    std::vector<double> errors(basics_.size());
    return refine([&] {
        for (const Basic& basic : basics_) {
            if (basic.variable.is_slack()) multipliers[~basic.variable.id] = basic.held;
        }
        for (Index j = 0; j < nonbasics_.size(); ++j) {
            if (nonbasics_.variables[j].is_slack())
                multipliers[~nonbasics_.variables[j].id] = nonbasics_.costs[j];
        }
        std::ranges::transform(columns_, costs.begin(), &Column::cost);
        matrix_.add_rows(multipliers, costs, context_);
        for (Index j = 0; j < nonbasics_.size(); ++j) {
            if (!nonbasics_.variables[j].is_slack())
                nonbasics_.costs[j] = costs[nonbasics_.variables[j].id];
        }
        for (Index i = 0; i < std::ssize(basics_); ++i) {
            const Basic& basic = basics_[i];
            errors[i] = basic.variable.is_slack() ? 0 : basic.held - costs[basic.variable.id];
        }
        tableau_.entries().add_rows(errors, nonbasics_.costs, context_);
        return std::pair{norm_inf(errors), 1 + norm_1(multipliers)};
    });
}

void Simplex::multiply_rows(std::span<const double> x, std::span<double> out) {
    if (feasibility_ > kTightest) return matrix_.multiply(x, out, context_);
    // A plain sum of many equal terms loses more than is then accepted.
    for (Index i = 0; i < matrix_.rows(); ++i) {
        WideSum sum;
        for (Index j = 0; j < matrix_.cols(); ++j) sum.add_product(matrix_(i, j), x[j]);
        out[i] = sum.value();
    }
}

bool Simplex::refine_values() {
    std::vector<double> x(columns_.size());
    std::vector<double> residuals(rows_.size());
    std::vector<double> spread(columns_.size());
    std::vector<double> corrections(rows_.size());
    return refine([&] {
        for (Index j = 0; j < nonbasics_.size(); ++j) {
            if (!nonbasics_.variables[j].is_slack())
                x[nonbasics_.variables[j].id] = nonbasics_.value(j);
        }
        for (const Basic& basic : basics_) {
            if (!basic.variable.is_slack()) x[basic.variable.id] = basic.value;
        }
        multiply_rows(x, residuals);
        for (Index i = 0; i < std::ssize(rows_); ++i) residuals[i] = rows_[i].limit - residuals[i];
        // The basis's inverse is the tableau's slack columns, and a unit vector for each basic
        // slack.
        for (Index j = 0; j < nonbasics_.size(); ++j) {
            const Variable& variable = nonbasics_.variables[j];
            spread[j] = variable.is_slack() ? residuals[~variable.id] : 0;
        }
        tableau_.entries().multiply(spread, corrections, context_);
        for (Index i = 0; i < std::ssize(basics_); ++i) {
            Basic& basic = basics_[i];
            if (basic.variable.is_slack()) {
                basic.value = residuals[~basic.variable.id] + corrections[i];
            } else {
                x[basic.variable.id] = basic.value += corrections[i];
            }
        }
        value_scale_ = norm_1(x);
        for (const Row& row : rows_) {
            if (row.equality) value_scale_ += std::abs(row.limit);
        }
        value_scale_ = std::max(value_scale_, std::numeric_limits<double>::min());
        return std::pair{norm_inf(spread), value_scale_};
    });
}

void Simplex::move_to_due_bounds() {
    for (Index j = 0; j < nonbasics_.size(); ++j) {
        if (nonbasics_.sides[j] * nonbasics_.costs[j] < -kTie &&
            std::isfinite(nonbasics_.variables[j].upper)) {
            nonbasics_.sides[j] = -nonbasics_.sides[j];
        }
    }
}

bool Simplex::release_negative_multipliers() {
    // A slack has no other bound to move to, so it enters the basis, where its multiplier is zero.
    constexpr double kSafePivot = 1e-6;
    bool released = false;
    for (Index j = 0; j < nonbasics_.size(); ++j) {
        if (!nonbasics_.variables[j].is_slack() ||
            nonbasics_.sides[j] * nonbasics_.costs[j] >= -kTie)
            continue;
        tableau_.read_column(j, pivot_column_);
        Index best = RatioTest::kNone;
        double largest = kSafePivot;
        for (Index i = 0; i < std::ssize(basics_); ++i) {
            const Variable& variable = basics_[i].variable;
            if (!variable.is_slack() && std::isfinite(variable.upper) &&
                std::abs(pivot_column_[i]) > largest) {
                best = i;
                largest = std::abs(pivot_column_[i]);
            }
        }
        if (best == RatioTest::kNone) continue;
        tableau_.read_row(best, pivot_row_);
        nonbasics_.costs[j] = 0;
        exchange(best, j, false);
        released = true;
    }
    return released;
}

void Simplex::rebuild_tableau() {
    // A column with no larger pivot depends on the others. It stays out, and a row stays held.
    constexpr double kSingular = 1e-10;
    publish();
    std::vector<bool> open(rows_.size());
    for (const Variable& variable : nonbasics_.variables) {
        if (variable.is_slack()) open[~variable.id] = true;
    }
    std::vector<double> held(columns_.size());
    for (const Basic& basic : basics_) {
        if (!basic.variable.is_slack()) held[basic.variable.id] = basic.held;
    }
    for (Index i = 0; i < std::ssize(rows_); ++i) {
        const double multiplier = std::isfinite(rows_[i].multiplier) ? rows_[i].multiplier : 0;
        basics_[i] = {{~i, 0, rows_[i].equality ? 0 : kInfinity}, 0, multiplier};
    }
    for (Index j = 0; j < std::ssize(columns_); ++j) {
        const Column& column = columns_[j];
        nonbasics_.set(j, {j, column.lower, column.upper}, held[j], column.value >= column.upper);
    }
    Block& entries = tableau_.entries();
    entries.reset(0, matrix_.cols());
    entries.append_rows(matrix_);

    for (Index j = 0; j < std::ssize(columns_); ++j) {
        if (!columns_[j].basic) continue;
        context_.checkpoint();
        tableau_.read_column(j, pivot_column_);
        Index best = RatioTest::kNone;
        double largest = kSingular;
        for (Index i = 0; i < std::ssize(rows_); ++i) {
            if (open[i] && std::abs(pivot_column_[i]) > largest) {
                best = i;
                largest = std::abs(pivot_column_[i]);
            }
        }
        if (best == RatioTest::kNone) continue;
        tableau_.read_row(best, pivot_row_);
        exchange(best, j, false);
        open[best] = false;
    }
    refine_costs();
    move_to_due_bounds();
    refine_values();
}

}  // namespace corewolfe::lp
