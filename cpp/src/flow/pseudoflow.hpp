// Excess that travels in bulk, where paths would cross the network once for each edge of the cut.
#pragma once

#include "flow/residual.hpp"

namespace corewolfe::flow {

/// Hochbaum's method. The nodes form trees, and only a root has an excess or a deficit. A tree with
/// an excess hangs itself from a neighbour that is nearer to a deficit, and sends all its excess
/// towards the new root. Where an edge fills, the tree splits.
///
/// A node's level is at most one above that of any node that it can send to, and deficits are at
/// level 0. So once a level is empty, the trees above it are on the source's side. That side is
/// searched once for each level, and the other hardly at all.
template <class AnyNetwork>
class Pseudoflow {
public:
    using Arc = typename AnyNetwork::Arc;

    /// Each node starts as a tree of its own.
    explicit Pseudoflow(Residual<AnyNetwork>& residual);

    /// Makes it one again.
    void reset(Node v) {
        states_[v] = {flow_.is_barred(v) ? kOutside : 0, kRoot, network_.first(v)};
    }
    /// Gives a parent to a node that has no excess or deficit. Trees that lead to the deficits
    /// spare the excess a search of one node at a time.
    void hang(Node v, Arc parent) { states_[v].parent = parent; }
    /// `sources` has every node with an excess, and perhaps others. If `touched` is given, the
    /// nodes that the excess reaches are appended, and some more than once.
    void run(std::span<const Node> sources, std::vector<Node>* touched = nullptr);

    [[nodiscard]] bool on_source_side(Node v) const { return states_[v].level == kSourceSide; }

private:
    using Level = std::int32_t;

    static constexpr Arc kRoot = -1;
    static constexpr Level kOutside = std::numeric_limits<Level>::max();
    static constexpr Level kSourceSide = kOutside - 1;

    struct State {
        Level level = kOutside;
        Arc parent = kRoot;  // The arc to it. Its level is the same or one lower.
        Arc next = 0;        // No earlier arc has room and leads a level down.
    };

    void enqueue(Node root);
    void merge_or_raise(Node root);
    bool can_merge(Node v);
    void merge(Node v, Node root);
    void send_up(Node v);
    void settle(Node root);

    Residual<AnyNetwork>& flow_;
    const AnyNetwork& network_;
    ByNode<State> states_;
    std::vector<std::vector<Node>> roots_;  // For each level, those that have an excess.
    std::vector<Node> counts_;              // Of the nodes at each level but 0.
    Level highest_ = -1;
    std::vector<Node> stack_;
    std::vector<Node>* touched_ = nullptr;
};

}  // namespace corewolfe::flow
