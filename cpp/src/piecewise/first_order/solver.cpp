#include "piecewise/first_order/solver.hpp"

#include <utility>

#include "matrix/sparse_vector.hpp"
#include "piecewise/first_order/repair.hpp"
#include "piecewise/proof/projection.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

double relative_change(SparseVector before, const SparseVector& after) {
    append(before, -1, after);
    return norm_1(canonical(before).values) / norm_1(after.values);
}

/// Guesses at the optimum's residuals and multipliers, from the image of the constant fit's.
DualAscent::Sizes typical_sizes(const Program& program, const Trial& constant,
                                std::span<const double> z, std::span<const double> image) {
    if (program.stack() != nullptr) return {};
    const double distance = 2 * norm_inf(image) / norm_1(z);
    const auto rows = static_cast<double>(program.rows());
    const double slope = program.total_slope() / rows;
    // These are of 200 rows for each intercept, and a tenth of the distance between their means.
    if (program.terms.normalised)
        return {distance / 10, std::min(slope, std::max(1.0 / 200, 2 / rows))};
    const double residual = constant.typical_residual(program) / 2;
    const double penalty = program.terms.penalty;
    return {residual, penalty > 0 ? std::min(slope, penalty / distance) : slope};
}

double most_newcomers(const Program& program, Index active) {
    // No more columns can be active than there are rows.
    const double places = 16 + kNewcomersPerActive * static_cast<double>(program.rows());
    // Sparse data starts with all those: most cost almost nothing, and the weights overshoot for as
    // long as any is missing.
    if (!Submatrix::is_dense(program) && active == 0) return places;
    return std::min(places,
                    std::max(kFewestNewcomers, kNewcomersPerActive * static_cast<double>(active)));
}

}  // namespace

FirstOrder::FirstOrder(const Program& program, const Trial& constant, Context& context)
    : program_(program),
      context_(context),
      point_{constant, program.terms.penalty, slopes_at(program, constant)},
      promise_(program.image_of(SparseVector::from_dense(point_.z), context)),
      ascent_(program, part_, typical_sizes(program, constant, point_.z, promise_), context) {
    std::ranges::fill(point_.z, 0.0);
    point_.image.assign(program.cols(), 0);
    if (!program.targets.empty()) return;
    // Targets that are few, such as labels, would all tie with an intercept that is one of them.
    for (Index i = 0; i < program.rows(); ++i)
        point_.residuals[i] += point_.fit.intercept_of(program.kind(i));
    std::ranges::fill(point_.fit.intercepts, 0.0);
}

FirstOrder::FirstOrder(const Program& program, const Trial& constant, const Trial& earlier,
                       const SparseVector& z, Context& context)
    : FirstOrder(program, constant, context) {
    promise_ = {};
    point_ = {earlier, point_.level,
              z.size == program.rows() ? z.dense() : slopes_at(program, earlier)};
    point_.image = program.image_of(balanced(program, point_.z), context);
    if (program.terms.normalised) point_.level = norm_inf(point_.image);
    // The first rounds, which look for the columns, are as good as done.
    rounds_ = 2;
    movement_.columns = point_.level / 10;
}

void FirstOrder::choose_working_set() {
    std::vector<Index> rows = rows_in_play(program_, point_, kBand * movement_.rows);
    if (rows.empty()) rows = all_indices(program_.rows());
    std::vector<Index> cols =
        static_cast<double>(program_.cols()) <= kFewestNewcomers
            ? all_indices(program_.cols())
            : columns_in_play(program_, point_, promise_.empty() ? point_.image : promise_,
                              kBand * movement_.columns, most_newcomers(program_, active()));
    promise_ = {};
    // Copying is not worth it just to drop a few.
    const auto covered = [](const std::vector<Index>& held, const std::vector<Index>& wanted) {
        return 4 * wanted.size() > 3 * held.size() && std::ranges::includes(held, wanted);
    };
    if (covered(part_.rows, rows) && covered(part_.cols, cols)) return;
    part_.load(program_, std::move(rows), std::move(cols), context_);
    ascent_.refocus();
}

bool FirstOrder::run_round() {
    if (!promise_.empty() && !(norm_inf(promise_) > 0) && program_.terms.costs.empty())
        return false;
    choose_working_set();
    const double pass = pass_cost(program_.matrix());
    const auto so_far = static_cast<double>(epochs_);
    const DualAscent::Plan plan{
        .fewest_epochs = 1 + static_cast<Index>(kGrowth * so_far),
        .most_epochs =
            kMoreEpochsEachRound * ++rounds_ + static_cast<Index>(last_proof_cost_ / pass),
        .budget = kPassesPerRound * pass + kRoundOverhead + last_proof_cost_,
        .averaged = epochs_ >= kEpochsBeforeAveraging};
    const Point before = point_;
    const DualAscent::Effort effort = ascent_.run(plan, point_);
    epochs_ += effort.epochs;
    last_round_cost_ = effort.cost + pass + kRoundOverhead;
    spent_ += last_round_cost_;
    if (!std::isfinite(point_.fit.norm() + point_.level)) return false;

    point_.image = program_.image_of(balanced(program_, point_.z), context_);
    point_.evaluate(program_, context_);
    movement_ = Movement::between(before, point_, program_);
    unrest_ = std::min(
        1.0, relative_change(before.fit.x, point_.fit.x) + overshoot(program_, point_, part_.cols));
    return true;
}

Index FirstOrder::mending_sweeps() const {
    constexpr Index kMostSweeps = 200;
    return std::min(static_cast<Index>(kShareOfMending * static_cast<double>(epochs_)),
                    kMostSweeps);
}

void FirstOrder::certify(Judge& judge, bool mend) {
    const double before = judge.spent();
    offer_fit(judge, mend);
    offer_multipliers(judge, mend);
    spent_ += last_proof_cost_ = judge.spent() - before;
}

void FirstOrder::offer_fit(Judge& judge, bool mend) {
    Trial trial = point_;
    if (mend && mending_sweeps() >= kFewestSweeps && program_.terms.linear()) {
        Point polished = ascent_.polished(point_, mending_sweeps());
        if (std::isfinite(polished.fit.norm())) {
            trial.fit = std::move(polished.fit);
            trial.evaluate(program_, context_);
        }
    }
    program_.terms.normalised ? trial.settle_intercepts(program_) : trial.settle_length(program_);
    judge.offer(trial);
}

void FirstOrder::offer_multipliers(Judge& judge, bool mend) {
    const bool repairs = mend && (point_.level > 0 || !program_.terms.normalised);
    if (!repairs || !judge.is_exacting())
        judge.offer(SparseVector::from_dense(point_.z), point_.image);
    // On smooth losses the next round gains more than a repair, unless that could close the gap.
    const bool too_early = !judge.is_exacting() && program_.terms.curved() &&
                           mending_sweeps() < kFewestSweeps &&
                           judge.relative_gap() > kGainOfRepair * judge.tol();
    if (repairs && !too_early && !(program_.terms.curved() && judge.closed()))
        judge.offer(repair(program_, point_, std::max(mending_sweeps(), kFewestSweeps), context_));
    // Where the level is zero, the multipliers that are on their way to zero keep the image from
    // it.
    const bool near_zero = program_.terms.normalised &&
                           (point_.level == 0 || judge.certificate().objective() <
                                                     1e10 * kEpsilon * program_.data.magnitude);
    for (const double share : {1e-9, 1e-4, 0.1}) {
        if (!near_zero || judge.is_zero()) break;
        std::vector<double> z = point_.z;
        const double dust = share * norm_inf(z);
        std::ranges::replace_if(z, [&](double value) { return std::abs(value) < dust; }, 0);
        judge.offer(balanced(program_, z));
    }
}

}  // namespace corewolfe::piecewise
