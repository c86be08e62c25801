// Primal-dual steps on the labels that each node lists.
#pragma once

#include <memory>

#include "cut/relaxation/relaxed.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

/// Restarted Halpern iterations of Chambolle and Pock's method, with diagonal preconditioning.
class Stepper {
public:
    Stepper() = default;
    Stepper(const Stepper&) = delete;
    Stepper& operator=(const Stepper&) = delete;
    virtual ~Stepper() = default;

    /// Lays the state out for the kernels. Flows are expected to be about `typical_flow` at most,
    /// which is no less than a node's share of the cut.
    static std::unique_ptr<Stepper> create(const Graph& graph, const Relaxed& state,
                                           double typical_flow, bool in_double, Context& context);

    /// One restart. A larger `pace` moves the flows faster and the shares slower.
    virtual void run(Index steps, double pace) = 0;
    /// What the flows prove, in double precision.
    [[nodiscard]] virtual double bound() const = 0;
    /// Makes the run's end the next one's start, and writes its shares into the same lists.
    virtual void settle(Lists& shares) = 0;
    /// The nonzero flows of that point. Listing them costs as much as several steps.
    [[nodiscard]] virtual Lists settled_flows() const = 0;
};

}  // namespace corewolfe::cut
