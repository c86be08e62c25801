// Augmenting paths, which are the quickest way while they are few or short.
#pragma once

#include <array>

#include "flow/residual.hpp"

namespace corewolfe::flow {

/// Boykov and Kolmogorov's method. One forest grows from the nodes that have an excess and one from
/// those that have a deficit. Where they meet, flow is sent, and the nodes that it cuts off look
/// for new parents. Thin arcs join the forests only once the thick ones are used up, because a
/// forest that hangs from a thin arc is soon torn down.
template <class AnyNetwork>
class Paths {
public:
    using Arc = typename AnyNetwork::Arc;
    static constexpr int kSource = 1;
    static constexpr int kSink = -1;

    explicit Paths(Residual<AnyNetwork>& residual) : flow_(residual), network_(residual.network) {}

    /// Returns false if it gives up, because the paths have cost more than a pseudoflow would.
    bool run();

    /// The forest that the node is in, if any.
    [[nodiscard]] int side(Node v) const { return states_[v].side; }
    /// The arc to its parent there, or a negative number.
    [[nodiscard]] Arc parent(Node v) const { return states_[v].parent; }
    /// Whether a path has passed through it.
    [[nodiscard]] bool has_used(Node v) const { return states_[v].used; }

private:
    static constexpr int kNeither = 0;
    static constexpr int kOutside = 2;
    static constexpr Arc kRoot = -1;
    static constexpr Arc kOrphan = -2;
    static constexpr Arc kNoArc = -1;

    /// A path reads nothing but these, so an arc's room is kept here while it is in a forest.
    struct State {
        double room = 0;          // Of the arc to its parent, or a root's excess or deficit.
        std::uint32_t stamp = 0;  // When `depth` was last known to be right.
        std::int32_t depth = 1;
        Node above = 0;  // Where `parent` leads.
        Arc parent = kRoot;
        std::int16_t side : 8 = kOutside;
        bool active : 1 = false;
        bool waiting : 1 = false;
        bool used : 1 = false;
        bool changed : 1 = false;  // Whether `room` is ahead of the flow.
    };
    /// The nodes of a forest that may have neighbours to claim.
    struct Frontier {
        std::vector<Node> active;
        std::vector<Node> waiting;  // Only across thin arcs.
    };

    Frontier& frontier(int side) { return frontiers_[side == kSource ? 0 : 1]; }
    [[nodiscard]] bool over_budget() const { return steps_ > most_steps_; }
    void activate(Node v, int side);
    void postpone(Node v, int side);
    void resume(int side);
    void attach(Node v, Arc arc, Node parent, double room);
    void write_back(Node v);
    void orphan(Node v);

    void plant();
    void settle();
    void prefetch_around(Node v) const;
    bool search();
    template <int Side>
    void advance();
    template <int Side>
    Arc grow(Node v);
    void augment(Node source_end, Arc bridge);
    std::int32_t depth_if_rooted(Node v);
    template <int Side>
    void adopt(Node v);

    Residual<AnyNetwork>& flow_;
    const AnyNetwork& network_;
    ByNode<State> states_;
    std::array<Frontier, 2> frontiers_;
    std::vector<Node> layer_;
    std::vector<Node> path_;
    std::vector<Node> orphans_;
    double thin_ = 0;
    std::uint32_t clock_ = 0;
    Index steps_ = 0;  // Along the trees.
    Index most_steps_ = 0;
};

}  // namespace corewolfe::flow
