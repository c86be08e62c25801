// One cluster: the relaxation on a growing working set, and a proof that covers the rest.
#pragma once

#include "pca/admm/screening.hpp"
#include "pca/witness.hpp"

namespace corewolfe::pca {

/// With M = S - Y, the bound is a level that is proven to be above M's eigenvalues. Between
/// features outside the working set M is the links' excess, and scaled Gershgorin discs show that
/// the level clears that part by `room[i]` on the diagonal. The Schur complement then reduces the
/// proof to the working set, where Cholesky's method settles it.
class ClusterSolver {
public:
    ClusterSolver(const Covariance& covariance, const Cluster& cluster, Context& context);

    /// Starts the working set from a solution.
    void adopt(const SparseVector& x);
    /// Grows the working set, solves on it, offers what it finds, and proves a bound.
    void step(double tol, Certificate& certificate);

    [[nodiscard]] double bound() const { return bound_; }
    [[nodiscard]] Index working_size() const { return std::ssize(working_); }
    [[nodiscard]] bool outgrown() const { return outgrown_; }
    /// Appends the entries of M, off the diagonal, that bound() is about.
    void append_dual(SparseVector& dual) const;

private:
    [[nodiscard]] Index size() const { return std::ssize(cluster_.features); }
    [[nodiscard]] double diagonal(Index i) const { return covariance_.alone(cluster_.features[i]); }
    [[nodiscard]] std::vector<Index> working_features() const;

    void grow();
    void add(std::span<const Index> newcomers);
    double offer_solutions(Certificate& certificate, double tol);
    double solve_working_set(double tol, Certificate& certificate);

    // proof.cpp
    void bound_by_discs();
    [[nodiscard]] std::vector<double> room_outside(double level);
    [[nodiscard]] Block border(double level) const;
    void prove(double level, double slack);

    const Covariance& covariance_;
    const Cluster& cluster_;
    Context& context_;

    std::vector<Index> working_;  // Positions in the cluster.
    std::vector<bool> inside_;
    Block columns_;  // S between the whole cluster and the working set.
    Admm admm_;
    Eigenpairs leading_;           // Of M on the working set.
    std::vector<double> scaling_;  // Of the discs.
    std::vector<double> need_;     // How much each outside feature stands in the proof's way.
    double bound_ = kInfinity;
    double own_value_ = -kInfinity;
    bool outgrown_ = false;

    // The rows of M that the best proof changed from the links' excess.
    std::vector<Index> proven_set_;
    Block proven_columns_;
};

}  // namespace corewolfe::pca
