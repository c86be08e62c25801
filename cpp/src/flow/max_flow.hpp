// The maximum flow, on real capacities.
#pragma once

#include <array>
#include <limits>

#include "flow/network.hpp"
#include "kernels/context.hpp"

namespace corewolfe::flow {

/// Boykov and Kolmogorov's method. One forest grows from the nodes that have an excess and one from
/// those that have a deficit. Where they meet, flow is sent, and the nodes that it cuts off look
/// for new parents. Thin arcs join the forests only once the thick ones are used up, because a
/// forest that hangs from a thin arc is soon torn down.
///
/// A run's cost follows the nodes that it touches, so one network can serve many small problems.
class MaxFlow {
public:
    MaxFlow(Node nodes, std::span<const Edge> edges, Context& context);

    // Between runs.

    /// A deficit is a negative excess. Either may be infinite.
    void set_excess(Node v, double excess) {
        const std::int8_t side = excess > 0 ? kSource : (excess < 0 ? kSink : kNeither);
        nodes_[v] = {.room = std::abs(excess), .side = side};
    }
    [[nodiscard]] double excess(Node v) const {
        return nodes_[v].arc == kRoot ? nodes_[v].side * nodes_[v].room : 0;
    }
    /// Keeps flow out of a node, until its excess is set again.
    void bar(Node v) { nodes_[v] = {.side = kBarred}; }
    [[nodiscard]] Network& network() { return network_; }

    struct Limits {
        double thin = 0;  ///< Arcs with no more room than this wait their turn.
        double dust = 0;  ///< And those with no more than this count as full.
        Index work = std::numeric_limits<Index>::max();  ///< Arcs looked at, roughly.
    };
    /// Sends the excess of `sources` to the deficits, as far as it can go. Both lists may hold
    /// other nodes too. Searching from `sinks` as well halves long searches, and is wasted on short
    /// ones. Returns false if the limit on work cut it short, which still leaves a flow.
    bool run(std::span<const Node> sources, std::span<const Node> sinks, const Limits& limits);

    // After a run. Each touched node must be set or barred before the next.

    /// All whose excess, arcs or place in a forest may have changed.
    [[nodiscard]] std::span<const Node> touched() const { return touched_; }
    /// Whether the excess that is left can reach it. Those nodes are the smallest minimum cut.
    [[nodiscard]] bool on_source_side(Node v) const { return nodes_[v].side == kSource; }
    [[nodiscard]] Index work() const { return work_; }

private:
    static constexpr std::int8_t kSource = 1;
    static constexpr std::int8_t kSink = -1;
    static constexpr std::int8_t kNeither = 0;
    static constexpr std::int8_t kBarred = 2;
    static constexpr ArcIndex kRoot = -1;
    static constexpr ArcIndex kOrphan = -2;

    /// A path reads nothing but these, so an arc's room is kept here while it is in a forest.
    struct alignas(32) State {
        double room = 0;       // Of `arc`, or a root's excess or deficit.
        ArcIndex arc = kRoot;  // Between it and its parent, in the direction of the flow.
        Node parent = 0;
        std::uint32_t stamp = 0;  // When `depth` was last known to be right.
        std::int32_t depth = 1;
        std::int8_t side = kNeither;
        bool active = false;
        bool waiting = false;
        bool touched = false;
    };
    /// The nodes of a forest that may have neighbours to claim.
    struct Frontier {
        std::vector<Node> active;
        std::vector<Node> waiting;  // Only across thin arcs.
    };

    template <int Side>
    [[nodiscard]] ArcIndex outward(ArcIndex arc) const {
        return Side == kSource ? arc : network_.arcs[arc].back;
    }
    template <int Side>
    Frontier& frontier() {
        return frontiers_[Side == kSource ? 0 : 1];
    }
    void touch(Node v);
    template <int Side>
    void activate(Node v);
    template <int Side>
    void postpone(Node v);
    template <int Side>
    void resume();
    void attach(Node v, Node parent, ArcIndex arc);
    void write_back(const State& state);
    void orphan(Node v);

    void send_to_neighbours(Node source);
    template <int Side>
    void advance(Index most);
    template <int Side>
    ArcIndex grow(Node v);
    void augment(ArcIndex bridge);
    std::int32_t depth_if_rooted(Node v);
    template <int Side>
    void adopt(Node v);
    void settle();

    Network network_;
    Context& context_;
    std::vector<State> nodes_;
    std::array<Frontier, 2> frontiers_;
    std::vector<Node> layer_;
    std::vector<Node> touched_;
    std::vector<Node> orphans_;
    std::vector<Node> path_;
    double thin_ = 0;
    double dust_ = 0;
    std::uint32_t clock_ = 0;
    Index work_ = 0;
    Index next_checkpoint_ = 0;
};

}  // namespace corewolfe::flow
