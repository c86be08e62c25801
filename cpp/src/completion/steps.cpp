#include "completion/steps.hpp"

#include <utility>

#include "cholesky/analysis.hpp"
#include "completion/tall.hpp"
#include "completion/tuning.hpp"

namespace corewolfe::completion {

void StepSums::add(const StepSums& other) {
    loss += other.loss;
    clipped += other.clipped;
    support += other.support;
    moved += other.moved;
}

Steps::Steps(const Scaled& problem, const Atoms& start, std::vector<double> duals, Context& context)
    : problem_(problem),
      entries_(problem.entries),
      context_(context),
      subspace_(entries_, problem.reach, context),
      fitted_(entries_.padded()),
      last_fitted_(entries_.padded()),
      duals_(std::move(duals)) {
    entries_.sample(start.weighted_left(), start.right, fitted_, context);
    const bool given = norm_inf(duals_) > 0;
    duals_.resize(entries_.padded());
    for (Index p = 0; p < entries_.count(); ++p) {
        const double residual = fitted_[p] - problem.targets[p];
        const double slope = problem.squared ? 2 * residual : residual / problem.typical;
        duals_[p] = problem.admitted(p, given ? duals_[p] : slope);
    }
    last_duals_ = duals_;
    subspace_.start(start, duals_);
    set_boosts();
}

void Steps::set_boosts() {
    const auto height = static_cast<double>(entries_.height());
    const auto width = static_cast<double>(entries_.width());
    std::vector<double> row_shares(entries_.height());
    for (const Index i : entries_.rows) row_shares[i] += 1 / width;
    boosts_.resize(entries_.padded());
    double total = 0;
    entries_.visit([&](Index p, Index i, Index j) {
        const auto seen = static_cast<double>(entries_.starts[j + 1] - entries_.starts[j]);
        total += boosts_[p] =
            static_cast<float>(std::max(1.0, 1 / (row_shares[i] + seen / height)));
    });
    boldest_ = boosts_;
    safe_product_ = 1 / double{std::ranges::max(boosts_)};
    const auto count = static_cast<double>(entries_.count());
    primal_step_ = kFirstStep * (problem_.squared ? 1 : problem_.typical) *
                   std::sqrt(total / count * height * width / count);
}

void Steps::step(bool may_grow) {
    const double distance = subspace_.project(duals_, primal_step_,
                                              may_grow && (subspace_.filled() > 1 || fits_slowly_));
    fitted_.swap(last_fitted_);
    entries_.sample(subspace_.x()->left, subspace_.x()->right, fitted_, context_);
    const double loss_before = sums_.loss;
    step_duals();
    fits_slowly_ = sums_.loss > kSlowFit * loss_before;
    ++count_;
    if (distance == 0) return;
    const double allowed = sums_.moved > 0 ? boldness_ * distance / sums_.moved : kInfinity;
    set_product(std::clamp(allowed, kFastestFall * product_, kFastestRise * product_));
}

void Steps::step_duals() {
    const auto& loops = context_.loops<Loops>();
    const Chunks chunks = Chunks::of(entries_.padded(), 6);
    std::vector<StepSums> parts(chunks.size());
    duals_.swap(last_duals_);
    context_.for_each(chunks, [&](Index chunk, Index begin, Index end) {
        parts[chunk] = (problem_.squared ? loops.step_squared : loops.step_absolute)(
            {end - begin, &problem_.targets[begin], &last_fitted_[begin], &fitted_[begin],
             &boldest_[begin], &boosts_[begin], &last_duals_[begin], &duals_[begin],
             product_ / primal_step_, kFarResidual * problem_.typical});
    });
    sums_ = {};
    for (const StepSums& part : parts) sums_.add(part);
}

/// Both steps change by the same factor.
void Steps::set_product(double product) {
    // Where no dual responds, as at a tiny radius, nothing else would end its rise.
    constexpr double kLargest = 100;
    product = std::clamp(product, safe_product_, kLargest);
    primal_step_ *= std::sqrt(product / std::exchange(product_, product));
}

bool Steps::epoch_is_over() const {
    const Index length = count_ - epoch_start_;
    return length >= kShortestEpoch &&
           static_cast<double>(length) >= kEpochShare * static_cast<double>(count_);
}

/// The primal step goes half way, in logarithms, to where the two sides' moves weigh the same.
void Steps::balance(bool gained) {
    Block sketch = subspace_.sketch();
    if (epoch_start_ > 0) {
        double dual_distance = 0;
        for (Index p = 0; p < entries_.count(); ++p)
            dual_distance +=
                (duals_[p] - anchor_duals_[p]) * (duals_[p] - anchor_duals_[p]) / boosts_[p];
        for (Index i = 0; i < sketch.rows(); ++i) add_scaled(anchor_.row(i), -1, sketch.row(i));
        const double distance = inner_product(anchor_, anchor_);
        if (distance > 0 && dual_distance > 0) {
            const double even = std::sqrt(product_ * distance / dual_distance);
            primal_step_ *=
                std::clamp(std::sqrt(even / primal_step_), 1 / kMostRebalanced, kMostRebalanced);
        }
    }
    if (!gained) {
        boldness_ /= 2;
        set_product(product_ / 2);
    }
    anchor_ = std::move(sketch);
    anchor_duals_ = duals_;
    epoch_start_ = count_;
}

double Steps::cost() const {
    const auto k = static_cast<double>(subspace_.width());
    const auto lines = static_cast<double>(7 * entries_.height() + 2 * entries_.width());
    return static_cast<double>(entries_.count()) * (5 + k / 2) +
           cholesky::kDenseProduct * k * k * (lines + 40 * k);
}

}  // namespace corewolfe::completion
