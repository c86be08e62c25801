// The maximum flow, on real capacities.
#pragma once

#include <optional>

#include "flow/paths.hpp"
#include "flow/pseudoflow.hpp"

namespace corewolfe::flow {

/// For a Network or a Lattice. Augmenting paths are several times the quicker on easy problems, and
/// a pseudoflow up to hundreds of times on hard ones. The two cannot be told apart in advance, so
/// the paths have a budget of work, and then hand on their flow and their trees.
template <class AnyNetwork>
class MaxFlow {
public:
    /// `flows` has a number for each edge, from tail to head, within its weight either way. It is
    /// changed in place. Between runs the caller may change it and the weights.
    MaxFlow(const AnyNetwork& network, std::span<double> flows, Context& context);
    MaxFlow(const MaxFlow&) = delete;
    MaxFlow& operator=(const MaxFlow&) = delete;

    /// A deficit is a negative excess, and either may be infinite. kBarred keeps flow out.
    double& excess(Node v) { return flow_.excess[v]; }

    /// Sends the excesses to the deficits, as far as they can go. Returns false if it has looked at
    /// about `most_work` arcs first. That, or the time limit, still leaves a flow.
    bool run(Index most_work = kNoLimit);
    /// Likewise, if `sources` has every node with an excess. The cost follows the nodes that it
    /// touches, so one network can serve many small problems. Only those may be barred afterwards.
    bool run_from(std::span<const Node> sources, Index most_work);

    // After a run.

    /// Whether the excess that is left can reach it. Those nodes are the smallest minimum cut.
    [[nodiscard]] bool on_source_side(Node v) const {
        return pseudoflow_ ? pseudoflow_->on_source_side(v) : paths_.side(v) == paths_.kSource;
    }
    /// Each edge whose flow has changed has an end for which this is true.
    [[nodiscard]] bool has_used(Node v) const { return handed_on_ || paths_.has_used(v); }
    /// The sources of run_from, and all others whose excess or edges it may have changed.
    [[nodiscard]] std::span<const Node> touched() const { return touched_; }
    [[nodiscard]] Index work() const { return flow_.work; }

private:
    template <class Body>
    bool within(Index most_work, const Body& body);
    void hand_on();
    void reverse();

    Residual<AnyNetwork> flow_;
    Paths<AnyNetwork> paths_;
    std::optional<Pseudoflow<AnyNetwork>> pseudoflow_;
    bool handed_on_ = true;
    std::vector<Node> touched_;
};

}  // namespace corewolfe::flow
