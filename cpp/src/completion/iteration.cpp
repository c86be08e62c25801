#include "completion/iteration.hpp"

#include <sstream>
#include <utility>

#include "completion/norm.hpp"
#include "completion/tall.hpp"

namespace corewolfe::completion {
namespace {

// An estimate of the gap costs a tenth of a step.
constexpr Index kStepsBetweenEstimates = 3;
// A proof is tried once the estimate is within this share of the tolerance, and takes up part of
// the rest, so that an estimate that is a little low does not spoil it.
constexpr double kClosingShare = 0.85;
constexpr double kShareOfRoom = 0.7;
// Before then, it gives up this share of the gap.
constexpr double kShareOfGap = 0.1;
constexpr Index kMostIdleEpochs = 6;

/// The rows of a result's factor that have entries.
Block used_rows(std::span<const double> factor, const Entries::Side& side, Index rank) {
    Block rows(std::ssize(side.used), rank);
    for (Index i = 0; i < rows.rows(); ++i) {
        for (Index k = 0; k < rank; ++k)
            rows(i, k) = std::clamp(factor[side.used[i] * rank + k], -1.0, 1.0);
    }
    return rows;
}

}  // namespace

Completion::Completion(const Scaled& problem, const CompletionResult* warm_start, Driver& driver)
    : problem_(problem),
      warm_start_(warm_start),
      context_(driver.context()),
      tol_(driver.tol()),
      proof_(problem, driver.certificate(), context_),
      proof_cost_(cost_of_norm(problem.entries)),
      next_routine_proof_(std::max(proof_cost_, kQuickProof / 8)) {}

Atoms Completion::first_atoms() const {
    const Entries& entries = problem_.entries;
    if (warm_start_ == nullptr) return {Block(entries.height(), 0), {}, Block(entries.width(), 0)};
    std::vector<double> weights = warm_start_->singular_values;
    const Index rank = std::ssize(weights);
    const double total = std::max(norm_1(weights), problem_.reach * problem_.unit);
    for (double& weight : weights) weight = weight / total * problem_.reach;
    const bool flipped = entries.transposed;
    Factors given{
        used_rows(flipped ? warm_start_->right : warm_start_->left, entries.of_rows, rank),
        used_rows(flipped ? warm_start_->left : warm_start_->right, entries.of_columns, rank)};
    scale_columns(given.left, weights);
    return Atoms::of(given, problem_.reach, context_);
}

std::vector<double> Completion::first_duals() const {
    if (warm_start_ == nullptr) return {};
    std::vector<double> duals = problem_.entries.taken_from(warm_start_->dual);
    for (double& y : duals) y /= problem_.squared ? problem_.unit : 1;
    return duals;
}

void Completion::start() { proof_.offer(first_atoms()); }

StepReport Completion::step() {
    if (!steps_)
        steps_ = std::make_unique<Steps>(problem_, proof_.atoms(), first_duals(), context_);
    Steps& steps = *steps_;
    steps.step(!is_capped(steps));
    work_ += steps.cost();
    proof_.offer(steps.subspace().x(), steps.sums());
    if (count_++ % kStepsBetweenEstimates == 0) consider_proof(steps);
    if (steps.epoch_is_over()) end_epoch(steps);
    fits_the_errors_ = work_ > kPatienceInsideBall && steps.subspace().filled() < kWellInside &&
                       steps.sums().clipped < problem_.loss_of(kNearlyExact * problem_.typical) *
                                                  static_cast<double>(problem_.entries.count());
    return {.coreset_size = steps.subspace().rank(),
            .active = steps.subspace().width(),
            .stalled = beyond_proof_ || fits_the_errors_ || idle_epochs_ >= kMostIdleEpochs};
}

bool Completion::is_capped(const Steps& steps) const {
    const Entries& entries = problem_.entries;
    const Index held = steps.subspace().width() * (entries.height() + entries.width());
    return !proof_.promises_loss(candidate_) &&
           static_cast<double>(held) >= factors_per_entry_ * static_cast<double>(entries.count());
}

void Completion::consider_proof(const Steps& steps) {
    candidate_.norm = steps.subspace().estimate_norm_of_dual();
    candidate_.duals = steps.duals();
    candidate_.support = steps.sums().support;
    candidate_is_new_ = true;
    const double gap = proof_.gap_with(candidate_);
    const bool closing =
        gap <= kClosingShare * proof_.allowed_gap(tol_) && work_ >= next_closing_proof_;
    const bool routine = work_ >= next_routine_proof_ && gap < proof_.gap() / 2;
    if (closing || routine) {
        prove(!routine);
        if (closing) next_closing_proof_ = work_ + proof_cost_;
        if (routine) next_routine_proof_ = kWorkBetweenProofs * work_;
    }
    least_gap_ = std::min(least_gap_, std::max(0.0, proof_.gap_with(candidate_)));
}

void Completion::prove(bool only_to_close) {
    const double allowed = proof_.allowed_gap(tol_);
    candidate_.norm =
        std::max(candidate_.norm, estimate_norm(problem_.entries, candidate_.duals, context_));
    const double gap = proof_.gap_with(candidate_);
    if (gap >= proof_.gap() || (only_to_close && gap >= allowed)) return;
    proof_.prove(candidate_, gap < allowed ? kShareOfRoom * (allowed - gap) : kShareOfGap * gap);
    candidate_is_new_ = false;
    beyond_proof_ = gap < allowed && !is_factored(problem_.entries);
}

void Completion::end_epoch(Steps& steps) {
    constexpr double kGain = 0.99;
    const bool gained = least_gap_ < kGain * least_gap_before_;
    if (is_capped(steps) && least_gap_ > least_gap_before_ / 10) factors_per_entry_ *= 2;
    idle_epochs_ = gained ? 0 : idle_epochs_ + 1;
    least_gap_before_ = std::min(least_gap_before_, std::exchange(least_gap_, kInfinity));
    steps.balance(gained);
}

void Completion::finish() {
    steps_ = nullptr;
    const bool worthwhile = candidate_is_new_ && proof_.gap() > proof_.allowed_gap(tol_) &&
                            proof_.gap_with(candidate_) < proof_.gap();
    if (!worthwhile || proof_cost_ > std::max(kQuickProof, work_)) return;
    if (proof_cost_ <= kQuickProof) context_.clear_deadline();
    try {
        prove(false);
    } catch (const OutOfTime&) {
        // The last proof stands.
        return;
    }
}

std::string Completion::stall_cause() const {
    std::ostringstream cause;
    cause.precision(3);
    if (fits_the_errors_) {
        cause << "the radius is so large that nearly every seen entry is fitted, errors included, "
                 "and nothing determines the gaps; try a radius well under "
              << problem_.unit * norm_1(proof_.atoms().weights);
    } else if (beyond_proof_) {
        cause << "the answer is within tol by an estimate, but a sharp proof would factor a matrix "
                 "of order "
              << problem_.entries.height() << ", which is over " << kAlwaysFactored
              << "; accept the answer, or leave out the rows or columns with the fewest entries";
    } else {
        cause << "the steps have stopped gaining, as they may when the optimum is tiny beside the "
                 "entries; accept the answer, lower the radius or raise tol";
    }
    return cause.str();
}

}  // namespace corewolfe::completion
