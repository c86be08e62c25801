#include "pca/admm/clusters.hpp"

#include <algorithm>
#include <utility>

namespace corewolfe::pca {

Clusters::Clusters(const Covariance& covariance, std::vector<Cluster> clusters, Context& context)
    : covariance_(covariance), clusters_(std::move(clusters)) {
    // The clusters most likely to hold the optimum go first, and may spare the others a step.
    std::vector<ClusterSolver> solvers;
    solvers.reserve(clusters_.size());
    for (const Cluster& cluster : clusters_) solvers.emplace_back(covariance, cluster, context);
    std::vector<Index> order = all_indices(std::ssize(solvers));
    std::ranges::stable_sort(order, std::greater{}, [&](Index k) { return solvers[k].bound(); });
    for (const Index k : order) solvers_.push_back(std::move(solvers[k]));
}

void Clusters::adopt(const SparseVector& x) {
    for (ClusterSolver& solver : solvers_) solver.adopt(x);
}

void Clusters::offer_bound(Certificate& certificate) {
    double bound = -kInfinity;
    for (const ClusterSolver& solver : solvers_) bound = std::max(bound, solver.bound());
    if (std::exchange(offered_, bound) == bound || !certificate.accepts_dual(bound)) return;
    SparseVector dual{covariance_.size() * covariance_.size()};
    for (const ClusterSolver& solver : solvers_) solver.append_dual(dual);
    offer_dual(covariance_, std::move(dual), bound, certificate);
}

StepReport Clusters::step(double tol, Certificate& certificate) {
    constexpr Index kPatience = 30;
    const double gap_before = offered_ - certificate.objective();
    const auto is_open = [&](const ClusterSolver& solver) {
        const double objective = certificate.objective();
        return !solver.outgrown() &&
               solver.bound() >
                   objective + tol * std::min(std::abs(objective), std::abs(solver.bound()));
    };
    Index active = 0;
    Index growth = 0;
    for (ClusterSolver& solver : solvers_) {
        growth -= solver.working_size();
        if (is_open(solver)) solver.step(tol, certificate);
        growth += solver.working_size();
        active += solver.working_size();
    }
    offer_bound(certificate);
    idle_steps_ =
        offered_ - certificate.objective() < gap_before || growth > 0 ? 0 : idle_steps_ + 1;
    return {std::ssize(features_of(certificate.x().vector, covariance_.size())), active,
            idle_steps_ > kPatience || std::ranges::none_of(solvers_, is_open)};
}

}  // namespace corewolfe::pca
