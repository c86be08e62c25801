#include "completion/proof.hpp"

#include <utility>

#include "completion/norm.hpp"
#include "completion/tuning.hpp"
#include "kernels/wide_sum.hpp"

namespace corewolfe::completion {
namespace {

/// For each row, its length once each column is weighted by the root of its atom's weight.
std::vector<double> weighted_lengths(const Block& factor, std::span<const double> weights) {
    std::vector<double> lengths(factor.rows());
    for (Index i = 0; i < factor.rows(); ++i) {
        for (Index k = 0; k < factor.cols(); ++k)
            lengths[i] += weights[k] * factor(i, k) * factor(i, k);
        lengths[i] = std::sqrt(lengths[i]);
    }
    return lengths;
}

/// Row after row, with zeros for the lines that have no entry.
std::vector<double> spread(const Block& factor, const Entries::Side& side) {
    std::vector<double> all(side.size * factor.cols());
    for (Index i = 0; i < factor.rows(); ++i)
        std::ranges::copy(factor.row(i), all.begin() + side.used[i] * factor.cols());
    return all;
}

}  // namespace

Proof::Proof(const Scaled& problem, Certificate& certificate, Context& context)
    : problem_(problem), entries_(problem.entries), certificate_(certificate), context_(context) {
    // With duals at the far values alone, a bound could be proven too, but the first step's is
    // better.
    if (problem.brought_in > 0) bound_ = -problem.brought_in / problem.unit;
    certificate.set_zero_level(static_cast<double>(entries_.count()) *
                               problem.loss_of(kExactFit * entries_.typical));
}

void Proof::offer(FactorsPtr x, const StepSums& sums) {
    if (!(sums.loss <= loss_)) return;
    unsettled_ = std::move(x);
    atoms_ = {};
    loss_ = sums.loss;
    clipped_loss_ = sums.clipped;
    state();
}

void Proof::offer(Atoms atoms) {
    if (const StepSums sums = reached_by(atoms); sums.loss <= loss_) keep(std::move(atoms), sums);
}

void Proof::settle() {
    if (!unsettled_) return;
    Atoms atoms = Atoms::of(*unsettled_, problem_.reach, context_);
    const StepSums sums = reached_by(atoms);
    keep(std::move(atoms), sums);
}

void Proof::keep(Atoms atoms, const StepSums& sums) {
    atoms_ = std::move(atoms);
    unsettled_ = nullptr;
    loss_ = sums.loss;
    clipped_loss_ = sums.clipped;
    state();
}

/// Each residual is raised by four times what its sum can have lost. `verify` asks for once that.
StepSums Proof::reached_by(const Atoms& atoms) const {
    std::vector<double> fitted(entries_.count());
    entries_.sample(atoms.weighted_left(), atoms.right, fitted, context_);
    const std::vector<double> of_rows = weighted_lengths(atoms.left, atoms.weights);
    const std::vector<double> of_columns = weighted_lengths(atoms.right, atoms.weights);
    const double rounding = 2 * static_cast<double>(atoms.weights.size() + 2) * kEpsilon;
    const double far = problem_.squared ? kInfinity : kFarResidual * problem_.typical;
    AccurateSum loss;
    double clipped = 0;
    entries_.visit([&](Index p, Index i, Index j) {
        const double own = problem_.loss_of(std::abs(fitted[p] - problem_.targets[p]) +
                                            rounding * of_rows[i] * of_columns[j]);
        loss.add(own);
        clipped += std::min(own, far);
    });
    return {.loss = loss.value(), .clipped = clipped};
}

void Proof::prove(const Candidate& candidate, double slack) {
    const std::vector<double>& y = candidate.duals;
    const double norm = proven_norm(entries_, y, candidate.norm, slack / problem_.radius, context_);
    WideSum bound(-problem_.radius * norm);
    for (Index p = 0; p < entries_.count(); ++p) {
        bound.add_product(-y[p], problem_.targets[p]);
        if (problem_.squared) bound.add_product(-y[p], y[p] / 4);
    }
    const double proven = bound.value() - 8 * kEpsilon * bound.size();
    if (!(proven > bound_)) return;
    duals_ = y;
    bound_ = proven;
    state();
}

double Proof::gap_with(const Candidate& candidate) const {
    return loss_ - std::max(bound_, candidate.support - problem_.radius * candidate.norm);
}

/// Far residuals add nothing to the gap, and so must not make it look small.
double Proof::size_without_far_residuals() const {
    constexpr double kMostInflation = 2;
    return kMostInflation * clipped_loss_;
}

double Proof::allowed_gap(double tol) const {
    const double objective = loss_ + problem_.brought_in / problem_.unit;
    return tol * std::min(objective / (1 + tol), size_without_far_residuals());
}

void Proof::state() {
    const double bound = duals_.empty() ? 0 : std::max(0.0, problem_.in_callers_units(bound_));
    certificate_.replace({problem_.in_callers_units(loss_)}, {bound});
    certificate_.set_hidden_gap(gap() > 0 ? gap() / size_without_far_residuals() : 0);
}

CompletionResult Proof::completed(Result result) const {
    CompletionResult whole{std::move(result), spread(atoms_.left, entries_.of_rows), atoms_.weights,
                           spread(atoms_.right, entries_.of_columns)};
    if (entries_.transposed) whole.left.swap(whole.right);
    scale(whole.singular_values, problem_.unit);
    whole.x = SparseVector::from_dense(whole.singular_values);
    whole.coreset = all_indices(whole.x.size);
    whole.dual = duals_.empty() ? SparseVector{entries_.of_rows.size * entries_.of_columns.size}
                                : entries_.shown(duals_, problem_.squared ? problem_.unit : 1);
    return whole;
}

}  // namespace corewolfe::completion
