// ADMM on all the clusters: each that could still hold the optimum takes a step.
#pragma once

#include "engine/driver.hpp"
#include "pca/admm/cluster_solver.hpp"

namespace corewolfe::pca {

class Clusters {
public:
    Clusters(const Covariance& covariance, std::vector<Cluster> clusters, Context& context);
    Clusters(const Clusters&) = delete;
    Clusters& operator=(const Clusters&) = delete;

    /// Starts the working sets from a solution, in either form of witness.hpp.
    void adopt(const SparseVector& x);
    void offer_bound(Certificate& certificate);
    StepReport step(double tol, Certificate& certificate);

    [[nodiscard]] bool outgrown() const {
        return std::ranges::any_of(solvers_, &ClusterSolver::outgrown);
    }

private:
    const Covariance& covariance_;
    std::vector<Cluster> clusters_;
    std::vector<ClusterSolver> solvers_;
    double offered_ = kInfinity;
    Index idle_steps_ = 0;
};

}  // namespace corewolfe::pca
