#include "lp/simplex.hpp"

#include <array>
#include <cmath>

namespace corewolfe::lp {

bool Simplex::solve() {
    // Ties among reduced costs stall the method, so they are broken first. Removing a perturbation
    // seldom spoils the optimum, and then a smaller one follows.
    constexpr std::array kPerturbations{1e-7, 1e-9, 1e-11, 1e-11, 1e-11};
    // Refreshing and editing the tableau cost as much as this many pivots.
    constexpr double kOverhead = 40;
    count_pivots(kOverhead);
    refresh();
    bool optimal = false;
    for (const double size : kPerturbations) {
        context_.checkpoint();
        edge_lengths_.reset(tableau_.entries(), context_);
        perturb(size);
        const bool feasible = pivot_until_feasible();
        refresh();
        optimal = choose_leaving({}) == RatioTest::kNone;
        if (optimal) break;
        if (!feasible) rebuild_tableau();
    }
    publish();
    return optimal;
}

void Simplex::follow_ray() {
    // A smaller violation may be rounding's, and then the multipliers are best left where they are.
    constexpr double kClear = 1e-6;
    const Index leaving = choose_leaving({});
    if (leaving == RatioTest::kNone) return;
    Basic& basic = basics_[leaving];
    const double shortfall = basic.shortfall();
    if (std::abs(shortfall) < kClear * value_scale_) return;
    if (!step_on_row(leaving)) {
        // The multiplier that moves fastest moves by 1, which is the order of the reduced costs.
        double fastest = basic.variable.is_slack() ? 1 : 0;
        for (Index j = 0; j < nonbasics_.size(); ++j) {
            if (nonbasics_.variables[j].is_slack())
                fastest = std::max(fastest, std::abs(pivot_row_[j]));
        }
        const double step = std::copysign(1 / fastest, shortfall);
        update_costs(step);
        basic.held += step;
    }
    refresh();
    publish();
}

void Simplex::count_pivots(double count) const {
    if (meter_)
        meter_(count *
               pivot_cost(static_cast<double>(rows_.size()), static_cast<double>(columns_.size())));
}

void Simplex::tighten() { feasibility_ = std::max(kTightest, feasibility_ / 100); }

void Simplex::perturb(double size) {
    for (Index j = 0; j < nonbasics_.size(); ++j) {
        const double side = nonbasics_.sides[j];
        if (side == 0) continue;
        const double shift = size * (1 + scrambled_fraction(nonbasics_.variables[j].id));
        nonbasics_.costs[j] = side * (std::max(0.0, side * nonbasics_.costs[j]) + shift);
    }
}

bool Simplex::pivot_until_feasible() {
    // Reading the clock shows only beside the smallest pivots.
    const Index pivots_between_checkpoints = std::ssize(columns_) > 4096 ? 1 : 16;
    constexpr Index kPivotsBetweenRefinements = 512;
    // Far more than a solve needs; it only ends a cycle that rounding has caused.
    const Index most_pivots = 1000 + 100 * std::ssize(rows_) + 2 * std::ssize(columns_);
    std::vector<Index> hopeless;
    for (Index count = 1; count <= most_pivots; ++count) {
        const Index leaving = choose_leaving(hopeless);
        if (leaving == RatioTest::kNone) return hopeless.empty();
        if (step_on_row(leaving)) {
            hopeless.clear();
        } else {
            hopeless.push_back(leaving);
        }
        count_pivots(1);
        if (count % pivots_between_checkpoints == 0) context_.checkpoint();
        if (count % kPivotsBetweenRefinements == 0 && !refine_values()) return false;
    }
    return false;
}

Index Simplex::choose_leaving(std::span<const Index> excluded) const {
    const double tolerance = feasibility_ * value_scale_;
    Index best = RatioTest::kNone;
    double best_merit = -1;
    for (Index i = 0; i < std::ssize(basics_); ++i) {
        const double shortfall = std::abs(basics_[i].shortfall());
        const double relative = shortfall / value_scale_;
        const double merit = shortfall > tolerance ? relative * relative / edge_lengths_[i] : -1;
        if (merit > best_merit && std::ranges::find(excluded, i) == excluded.end()) {
            best = i;
            best_merit = merit;
        }
    }
    return best;
}

bool Simplex::step_on_row(Index leaving) {
    Basic& basic = basics_[leaving];
    const double shortfall = basic.shortfall();
    const double direction = shortfall > 0 ? 1 : -1;
    const double due = basic.value + shortfall;
    const bool due_at_upper = basic.held != 0 ? basic.held < 0 : direction < 0;
    // A step that shrinks the variable's held cost may stop where that is zero, with no pivot.
    const bool shrinks_held = direction * basic.held < 0 && basic.variable.range() > 0;

    tableau_.read_row(leaving, pivot_row_);
    const auto [entering, step] =
        ratio_test_.search({.row = pivot_row_,
                            .direction = direction,
                            .slope = std::abs(shortfall),
                            .flat_slope = feasibility_ * value_scale_ / 2,
                            .longest_step = shrinks_held ? std::abs(basic.held) : kInfinity},
                           nonbasics_, context_);
    if (std::isinf(step)) return false;

    update_costs(direction * step);
    flip(ratio_test_.flips());
    if (entering == RatioTest::kNone) {
        basic.held = 0;
    } else {
        basic.held += direction * step;
        update_basis(leaving, entering, due, due_at_upper);
    }
    return true;
}

void Simplex::update_costs(double step) {
    context_.kernels().doubles.combine(pivot_row_.data(), 0, nullptr, &step, 1, nonbasics_.size(),
                                       nonbasics_.costs.data());
}

/// Moves the entering variable until the leaving one is at `due`, and swaps the two.
void Simplex::update_basis(Index leaving, Index entering, double due, bool due_at_upper) {
    tableau_.read_column(entering, pivot_column_);
    const double move = (basics_[leaving].value - due) / pivot_row_[entering];
    for (Index i = 0; i < std::ssize(basics_); ++i) basics_[i].value -= move * pivot_column_[i];
    edge_lengths_.pivot(leaving, pivot_column_, context_);
    nonbasics_.costs[entering] = 0;
    exchange(leaving, entering, due_at_upper);
    basics_[leaving].value += move;
}

void Simplex::flip(std::span<const Index> columns) {
    if (columns.empty()) return;
    moves_.clear();
    for (const Index j : columns) {
        moves_.push_back(nonbasics_.sides[j] * nonbasics_.variables[j].range());
        nonbasics_.sides[j] = -nonbasics_.sides[j];
    }
    tableau_.combine_columns(columns, moves_, pivot_column_);
    for (Index i = 0; i < std::ssize(basics_); ++i) basics_[i].value -= pivot_column_[i];
}

void Simplex::exchange(Index i, Index j, bool leaves_at_upper) {
    tableau_.pivot(i, j, pivot_row_, pivot_column_);
    const Basic leaving = basics_[i];
    basics_[i] = {nonbasics_.variables[j], nonbasics_.value(j), nonbasics_.costs[j]};
    nonbasics_.set(j, leaving.variable, leaving.held, leaves_at_upper);
}

void Simplex::publish() {
    const auto record = [&](const Variable& variable, double value, double cost, bool basic) {
        if (!variable.is_slack()) {
            columns_[variable.id].value = value;
            columns_[variable.id].basic = basic;
            return;
        }
        Row& row = rows_[~variable.id];
        row.multiplier = row.equality ? cost : std::max(0.0, cost);
        row.binding = !basic || cost != 0;
    };
    for (const Basic& basic : basics_) record(basic.variable, basic.value, basic.held, true);
    for (Index j = 0; j < nonbasics_.size(); ++j) {
        record(nonbasics_.variables[j], nonbasics_.value(j), nonbasics_.costs[j], false);
    }
}

}  // namespace corewolfe::lp
