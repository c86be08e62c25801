// The maximum flow, on real capacities.
#pragma once

#include <limits>

#include "flow/network.hpp"
#include "kernels/context.hpp"

namespace corewolfe::flow {

/// Hochbaum's pseudoflow method, on a Network or a Lattice. The nodes form trees, and only a root
/// has an excess or a deficit. A tree with an excess hangs itself from a neighbour that is nearer
/// to a deficit, and sends all its excess towards the new root; where an edge fills, the tree
/// splits. Excess so travels in bulk, while augmenting paths would cross the whole network once
/// for each edge of the cut.
///
/// A node's level is at most one above that of any node that it can send to, and deficits are at
/// level 0. So once a level is empty, the trees above it are on the source's side.
template <class AnyNetwork>
class MaxFlow {
public:
    static constexpr Index kNoLimit = std::numeric_limits<Index>::max();

    /// `flows` has a number for each edge, from tail to head, within its weight either way. It is
    /// changed in place. Between runs the caller may change it and the weights.
    MaxFlow(const AnyNetwork& network, std::span<double> flows, Context& context);

    // Before a run, each node is set or barred. At first all are barred.

    /// A deficit is a negative excess. Either may be infinite.
    void set_excess(Node v, double excess) {
        excess_[v] = excess;
        state(v) = {excess > 0 ? kSourceSide : 0, kRoot, network_.first(v)};
    }
    void bar(Node v) {
        excess_[v] = 0;
        state(v) = {kBarred, kRoot, 0};
    }

    /// Sends the excesses to the deficits, as far as they can go. Returns false if it has looked at
    /// about `most_work` arcs first. That, or the time limit, still leaves a flow.
    bool run(Index most_work = kNoLimit);
    /// Likewise, if `sources` has every node with an excess. The cost follows the nodes that it
    /// touches, and only those need be set again, so one network can serve many small problems.
    bool run_from(std::span<const Node> sources, Index most_work);

    // After a run.

    /// Whether the excess that is left can reach it. Those nodes are the smallest minimum cut.
    [[nodiscard]] bool on_source_side(Node v) const { return state(v).level == kSourceSide; }
    [[nodiscard]] double excess(Node v) const { return excess_[v]; }
    /// The sources of run_from, and all others whose excess or edges it may have changed.
    [[nodiscard]] std::span<const Node> touched() const { return touched_; }
    [[nodiscard]] Index work() const { return work_; }

private:
    using Arc = typename AnyNetwork::Arc;
    using Level = std::int32_t;

    static constexpr Arc kRoot = -1;
    static constexpr Level kBarred = std::numeric_limits<Level>::max();
    /// Such a node takes no part until it is woken.
    static constexpr Level kSourceSide = kBarred - 1;

    struct State {
        Level level = kBarred;
        Arc parent = kRoot;  // The arc to it. Its level is the same or one lower.
        Arc next = 0;        // No earlier arc has room and leads a level down.
    };
    struct OutOfWork : std::exception {};

    State& state(Node v) { return states_[v + network_.margin()]; }
    [[nodiscard]] const State& state(Node v) const { return states_[v + network_.margin()]; }
    [[nodiscard]] double room(const Crossing<Arc>& crossing) const {
        return network_.weights[crossing.edge] - crossing.sign * flows_[crossing.edge];
    }
    [[nodiscard]] double room_back(const Crossing<Arc>& crossing) const {
        return network_.weights[crossing.edge] + crossing.sign * flows_[crossing.edge];
    }
    void begin(Index most_work, bool tracks);
    void spend(Index work);

    // The method.
    void enqueue(Node root);
    void discharge();
    bool merge_at(Node v, Node root);
    void merge(Node v, Arc arc, Node root);
    void merge_or_raise(Node root);
    void send_up(Node v);
    void move_tree(Node root, Level level, std::vector<Node>& moved);

    // Where it starts.
    void wake(Node v);
    void wake_behind(Index depth);
    [[nodiscard]] std::vector<Node> leaks_into_woken() const;
    void solve_outwards();
    double grow_trees(bool from_sources);
    void reverse();
    bool is_better_reversed(double ratio_of_totals);
    void mark_source_side();

    const AnyNetwork& network_;
    std::span<double> flows_;
    Context& context_;
    std::vector<State> states_;
    std::vector<double> excess_;
    std::vector<std::vector<Node>> roots_;  // For each level, those that have an excess.
    std::vector<Node> counts_;              // Of the nodes at each level but 0.
    Level highest_ = -1;
    std::vector<Node> woken_;
    std::vector<Node> touched_;
    bool tracks_ = false;
    Index work_ = 0;
    Index most_work_ = 0;
    Index next_checkpoint_ = 0;
};

}  // namespace corewolfe::flow
