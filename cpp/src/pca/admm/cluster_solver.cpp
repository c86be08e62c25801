#include "pca/admm/cluster_solver.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/lowest.hpp"
#include "pca/tuning.hpp"

namespace corewolfe::pca {

ClusterSolver::ClusterSolver(const Covariance& covariance, const Cluster& cluster, Context& context)
    : covariance_(covariance),
      cluster_(cluster),
      context_(context),
      inside_(size()),
      columns_(size(), 0),
      admm_(context) {
    bound_by_discs();
}

std::vector<Index> ClusterSolver::working_features() const {
    std::vector<Index> features;
    features.reserve(working_.size());
    for (const Index i : working_) features.push_back(cluster_.features[i]);
    return features;
}

void ClusterSolver::add(std::span<const Index> newcomers) {
    const Index old = working_size();
    for (const Index i : newcomers) {
        working_.push_back(i);
        inside_[i] = true;
    }
    const std::vector<Index> features = working_features();
    const Index count = working_size();
    columns_.append_columns(
        covariance_.block(cluster_.features, Features(features).subspan(old), context_));
    admm_.high = covariance_.penalties(features);
    for (Block* matrix : {&admm_.covariance, &admm_.low, &admm_.y}) matrix->resize(count, count);
    for (Index k = 0; k < count; ++k) {
        for (Index l = std::max(k, old); l < count; ++l) {
            const double value =
                k == l ? covariance_.variances()[features[k]] : columns_(working_[k], l);
            const double limit = admm_.high(k, l);
            admm_.covariance(k, l) = admm_.covariance(l, k) = value;
            // U's diagonal is never negative, so Y's can be fixed at its top.
            admm_.low(k, l) = admm_.low(l, k) = k == l ? limit : -limit;
            admm_.y(k, l) = admm_.y(l, k) = k == l ? limit : std::clamp(value, -limit, limit);
        }
    }
    admm_.fit();
}

void ClusterSolver::adopt(const SparseVector& x) {
    const auto entry = [&](Index i, Index j) { return entry_of(x, covariance_.size(), i, j); };
    std::vector<Index> used;
    for (Index i = 0; i < size() && std::ssize(used) < kLargestWorkingSet; ++i) {
        if (entry(cluster_.features[i], cluster_.features[i]) > 0) used.push_back(i);
    }
    if (used.empty()) return;
    add(used);
    const std::vector<Index> features = working_features();
    for (Index k = 0; k < working_size(); ++k) {
        for (Index l = 0; l < working_size(); ++l) {
            const auto [i, j] = std::minmax(features[k], features[l]);
            const double value = admm_.sparse_copy()(k, l) = entry(i, j);
            if (value != 0 && k != l) admm_.y(k, l) = std::copysign(admm_.high(k, l), value);
        }
    }
}

void ClusterSolver::grow() {
    constexpr Index kFewest = 20;
    const Index wanted = kFewest + working_size() / 2;
    Lowest neediest(static_cast<double>(std::min(wanted, kLargestWorkingSet - working_size())));
    bool needed = false;
    for (Index i = 0; i < size(); ++i) {
        if (inside_[i] || !(need_[i] > 0)) continue;
        neediest.offer(-need_[i], i);
        needed = true;
    }
    std::vector<Index> newcomers;
    for (const Lowest::Item& item : neediest.take()) newcomers.push_back(item.index);
    outgrown_ = needed && newcomers.empty();
    if (!newcomers.empty()) add(newcomers);
}

/// Returns the better value of two points made from ADMM's: a rank-one one, and its own without the
/// features that the penalty has emptied.
double ClusterSolver::offer_solutions(Certificate& certificate, double tol) {
    const Factored& solution = admm_.solution();
    const Block& z = admm_.sparse_copy();
    const Index count = working_size();
    const std::vector<Index> features = working_features();
    Factored kept{solution.weights, solution.vectors.clone()};
    const auto leading = solution.vectors.row(0);
    const Index anchor =
        std::ranges::max_element(leading, {}, [](double v) { return std::abs(v); }) -
        leading.begin();
    std::vector<double> start(count);
    for (Index k = 0; k < count; ++k) {
        const bool linked = count - std::ranges::count(z.row(k), 0.0) > (z(k, k) != 0 ? 1 : 0);
        if (linked || k == anchor) {
            start[k] = leading[k];
        } else {
            for (Index r = 0; r < kept.vectors.rows(); ++r) kept.vectors(r, k) = 0;
        }
    }
    const auto offered = [&](const Factored& factors) {
        Block u = factors.expanded(context_);
        AccurateSum trace;
        for (Index k = 0; k < count; ++k) trace.add(u(k, k));
        for (Index k = 0; k < count; ++k) scale(u.row(k), 1 / trace.value());
        const double value = objective_of(u, admm_.covariance, admm_.high);
        // A single component that is as good but for a sliver of the tolerance is the better
        // answer.
        const double handicap =
            factors.weights.size() > 1 || &factors == &kept ? tol / 100 * std::abs(value) : 0;
        if (certificate.accepts_x(value - handicap))
            offer(u, features, value, covariance_.size(), certificate);
        return value;
    };
    Factored single{{1}, Block(1, count)};
    std::ranges::copy(best_rank_one(admm_.covariance, admm_.high, std::move(start), context_),
                      single.vectors.row(0).begin());
    const double single_value = offered(single);
    return std::max(single_value, offered(kept));
}

/// Returns an estimate of M's top eigenvalue on the working set.
double ClusterSolver::solve_working_set(double tol, Certificate& certificate) {
    constexpr int kStepsPerCheck = 15;
    constexpr double kShareOfOuterGap = 0.02;
    constexpr int kMostChecks = 20;
    constexpr int kEstimateSteps = 8;
    constexpr Index kLeadingPairs = 4;
    // There is no point in solving much better than the features outside allow.
    const bool whole = working_size() == size();
    const double outer_gap = whole ? 0 : bound_ - certificate.objective();
    double estimate = kInfinity;
    for (int check = 0; check < kMostChecks; ++check) {
        admm_.run(kStepsPerCheck);
        own_value_ = std::max(own_value_, offer_solutions(certificate, tol));
        refine(admm_.residual(), std::ssize(admm_.solution().weights) + kLeadingPairs,
               kEstimateSteps, leading_, context_);
        estimate = leading_.values[0];
        const double best = std::max(own_value_, certificate.objective());
        if (estimate - best <= std::max(tol / 2 * std::abs(best), kShareOfOuterGap * outer_gap))
            break;
    }
    return estimate;
}

void ClusterSolver::step(double tol, Certificate& certificate) {
    grow();
    const double estimate = solve_working_set(tol, certificate);
    const double level = std::max(estimate, certificate.objective());
    prove(level, tol / 8 * std::abs(level));
}

void ClusterSolver::append_dual(SparseVector& dual) const {
    const Index d = covariance_.size();
    const std::vector<Index>& features = cluster_.features;
    std::vector<bool> changed(size());
    for (const Index i : proven_set_) changed[i] = true;
    for (Index i = 0; i < size(); ++i) {
        for (Index k = 0; k < std::ssize(proven_set_); ++k) {
            const Index j = proven_set_[k];
            const double value = proven_columns_(i, k);
            if (value == 0 || i == j) continue;
            dual.push(features[i] * d + features[j], value);
            if (!changed[i]) dual.push(features[j] * d + features[i], value);
        }
        for (const auto& [j, excess] : cluster_.links[i]) {
            if (!changed[i] && !changed[j]) dual.push(features[i] * d + features[j], excess);
        }
    }
}

}  // namespace corewolfe::pca
