// What every solve returns.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe {

enum class Status : std::uint8_t {
    converged,
    iteration_limit,
    time_limit,
    stalled,
    stopped,
    infeasible,  ///< No point meets the constraints, as `multipliers` prove.
    unbounded    ///< The objective falls without end from `x`, along `ray`.
};

[[nodiscard]] std::string_view to_string(Status status);

/// The state after one step.
struct Progress {
    Index iteration = 0;     ///< Steps taken, from 1.
    double objective = 0;    ///< The best so far.
    double bound = 0;        ///< The best so far.
    Index coreset_size = 0;  ///< Of this step's iterate.
    Index active = 0;        ///< Pieces of the objective that this step worked with.
    double seconds = 0;
    // Totals so far, which `FrankWolfe` counts on the SVM. Otherwise they are zero.
    Index ever_active = 0;  ///< The features that have been active: the paper's d*.
    Index passes = 0;       ///< Over all the examples.
};

/// Whatever the status, the optimum lies between `bound` and `objective`, and `x` and `dual` show
/// it.
struct Result {
    SparseVector x;
    SparseVector dual;
    double objective = 0;
    double bound = 0;
    double gap = 0;
    std::vector<Index> coreset;  ///< Sorted indices into the caller's data.
    Index iterations = 0;
    double seconds = 0;
    std::vector<Progress> history;
    Status status = Status::stalled;
    double radius = 0;  ///< The one that `FrankWolfe` used.
    /// `converged` means that the relative gap is within this, or that the objective is zero up to
    /// the rounding of evaluating it at the solution.
    double tol = 0;
    /// After a stall, what was in the way, if that is known. If there is no optimum, why not.
    std::string stall_cause = {};
    /// For an `Oracle`, the minorants whose mean is `dual`. Each has its weight, its place among
    /// those that `minorants` returned, and that call's `eps` and `x`. With k oracles in a sum, the
    /// place is multiplied by k, and the oracle's own number from 0 is added.
    std::vector<double> evidence = {};
    /// For each `LinearConstraint`, a number for each row: over zero if its upper limit binds, and
    /// under zero if its lower one does.
    std::vector<std::vector<double>> multipliers = {};
    SparseVector ray = {};
    /// The coordinates of a `Composite` that a box's limit holds back.
    std::vector<Index> at_bounds = {};
    /// If a `Composite`'s domain has a convex hull or a set of your own in it, points of the domain
    /// whose mean with these weights is `x`. Each is what `minimize` returned for its direction,
    /// which is empty for one from `good_points` or from a warm start's `x`.
    std::vector<SparseVector> atoms = {};
    std::vector<double> atom_weights = {};
    std::vector<std::vector<double>> atom_directions = {};

    [[nodiscard]] bool converged() const { return status == Status::converged; }
};

}  // namespace corewolfe
