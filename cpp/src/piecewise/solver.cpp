#include "piecewise/solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/sparse_vector.hpp"
#include "piecewise/repair.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

double relative_change(SparseVector before, const SparseVector& after) {
    append(before, -1, after);
    return norm_1(canonical(before).values) / norm_1(after.values);
}

}  // namespace

Solver::Solver(Program program, Point start, std::vector<double> promise, DualAscent::Sizes typical,
               Context& context)
    : program_(std::move(program)),
      context_(context),
      point_(std::move(start)),
      promise_(std::move(promise)),
      ascent_(program_, part_, typical, context) {
    if (point_.w.nonzeros() == 0) {
        point_.image = program_.image_of(point_.z, context_);
        point_.scores.assign(program_.rows(), 0);
        return;
    }
    evaluate();
    if (program_.normalised) point_.level = norm_inf(point_.image);
    // The first rounds, which look for the columns, are as good as done.
    rounds_ = 2;
    movement_.columns = point_.level / 10;
}

void Solver::evaluate() {
    balance(program_, point_.z);
    point_.image = program_.image_of(point_.z, context_);
    point_.scores.resize(program_.rows());
    program_.matrix().multiply(point_.w, point_.scores, context_);
}

void Solver::choose_working_set() {
    std::vector<Index> rows = rows_in_play(program_, point_, kBand * movement_.rows);
    if (rows.empty()) rows = all_indices(program_.rows());
    std::vector<Index> cols =
        columns_in_play(program_, point_.w, promise_.empty() ? point_.image : promise_,
                        point_.level, kBand * movement_.columns);
    promise_ = {};
    // Copying is not worth it just to drop a few.
    const auto covered = [](const std::vector<Index>& held, const std::vector<Index>& wanted) {
        return 4 * wanted.size() > 3 * held.size() && std::ranges::includes(held, wanted);
    };
    if (covered(part_.rows, rows) && covered(part_.cols, cols)) return;
    part_.load(program_, std::move(rows), std::move(cols), context_);
    ascent_.refocus();
}

bool Solver::run_round() {
    choose_working_set();
    const double pass = pass_cost(program_.matrix());
    const auto so_far = static_cast<double>(epochs_);
    const DualAscent::Plan plan{.fewest_epochs = 1 + static_cast<Index>(kGrowth * so_far),
                                .most_epochs = kMoreEpochsEachRound * ++rounds_,
                                .budget = kPassesPerRound * pass + kRoundOverhead,
                                .averaged = epochs_ >= kEpochsBeforeAveraging};
    const Point before = point_;
    const DualAscent::Effort effort = ascent_.run(plan, point_);
    epochs_ += effort.epochs;
    last_round_cost_ = effort.cost + pass + kRoundOverhead;
    spent_ += last_round_cost_;
    if (!std::isfinite(norm_1(point_.w.values) + point_.intercept + point_.margin + point_.level))
        return false;

    evaluate();
    movement_ = Movement::between(before, point_, program_);
    unrest_ = std::min(1.0, relative_change(before.w, point_.w) + overshoot(point_, part_.cols));
    return true;
}

Index Solver::mending_sweeps() const {
    constexpr Index kMostSweeps = 200;
    return std::min(static_cast<Index>(kShareOfMending * static_cast<double>(epochs_)),
                    kMostSweeps);
}

std::vector<double> Solver::repaired() {
    const double worst = std::abs(norm_inf(point_.image) - point_.level);
    return repair(program_, point_, worst, std::max(mending_sweeps(), kFewestSweeps), context_);
}

std::optional<Point> Solver::polished() {
    if (mending_sweeps() < kFewestSweeps) return std::nullopt;
    Point point = ascent_.polished(point_, mending_sweeps());
    if (!std::isfinite(norm_1(point.w.values) + point.intercept)) return std::nullopt;
    program_.matrix().multiply(point.w, point.scores, context_);
    return point;
}

}  // namespace corewolfe::piecewise
