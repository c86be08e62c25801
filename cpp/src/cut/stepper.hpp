// Primal-dual steps on the labels that each node lists.
#pragma once

#include <memory>

#include "cut/graph.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

/// The state between runs of steps, on a contracted graph.
///
/// A free node lists a few labels, and keeps the rest of its mass on "any other", which costs what
/// the cheapest unlisted label costs. An edge has flows only for labels that both its ends list.
/// That restricts the dual, so whatever the lists are, the flows prove a valid bound.
struct Relaxed {
    Lists shares;
    std::vector<Label> cheapest_other;  ///< For each node; kFree if it lists every label.
    Lists flows;  ///< An edge from a terminal carries its whole weight in that terminal's label.
};

/// Restarted Halpern iterations of Chambolle and Pock's method, with diagonal preconditioning.
class Stepper {
public:
    Stepper() = default;
    Stepper(const Stepper&) = delete;
    Stepper& operator=(const Stepper&) = delete;
    virtual ~Stepper() = default;

    /// Lays the state out for the kernels. Flows are expected to be about `typical_flow` at most.
    static std::unique_ptr<Stepper> create(const Graph& graph, const Relaxed& state,
                                           double typical_flow, bool in_double, Context& context);

    /// One restart. A larger `pace` moves the flows faster and the shares slower.
    virtual void run(Index steps, double pace) = 0;
    /// Writes the shares back, into the same lists.
    virtual void read_shares(Lists& shares) const = 0;

    /// What the flows prove, in double precision.
    [[nodiscard]] virtual double bound() = 0;
    /// Keeps a copy of the flows, which is far cheaper than reading them.
    virtual void remember() = 0;
    enum class Which : std::uint8_t { latest, remembered };
    [[nodiscard]] virtual Lists flows(Which which) const = 0;
};

}  // namespace corewolfe::cut
