// The networks that a flow can run on: any graph, or a grid that needs no list of its edges.
//
// Both give a node's arcs as the numbers from `first` to before `last`, say where each leads with
// `cross`, and number their edges for `weights`.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::flow {

using Node = std::int32_t;

struct Edge {
    Node tail;
    Node head;
    double weight;
};

template <class Arc>
struct Crossing {
    Node to;
    Arc back;  ///< The arc of `to` that returns.
    Index edge;
    double sign;  ///< 1 from the edge's tail, and -1 from its head.
};

class Network {
public:
    using Arc = std::int32_t;

    Network(Node nodes, std::span<const Edge> edges);

    [[nodiscard]] Node nodes() const { return static_cast<Node>(starts_.size()) - 1; }
    [[nodiscard]] static Node margin() { return 0; }
    [[nodiscard]] static bool contains(Node /*v*/) { return true; }
    [[nodiscard]] Arc first(Node v) const { return starts_[v]; }
    [[nodiscard]] Arc last(Node v) const { return starts_[v + 1]; }
    [[nodiscard]] Crossing<Arc> cross(Node /*v*/, Arc arc) const {
        const Link& link = links_[arc];
        return {link.to, link.back, link.edge, link.sign};
    }
    void prefetch(Node v) const { __builtin_prefetch(links_.data() + starts_[v]); }

    std::vector<double> weights;

private:
    struct Link {
        Node to;
        Arc back;
        std::int32_t edge;
        float sign;
    };

    std::vector<Arc> starts_;
    std::vector<Link> links_;
};

/// Node v is the tail of edge `v * offsets.size() + j`, whose head is `v + offsets[j]`. An edge
/// that would leave the grid weighs nothing, and may lead up to `margin` outside the nodes.
class Lattice {
public:
    /// A byte would do, but a store to one may alias anything, and so spills every register.
    using Arc = std::int16_t;
    /// Half the neighbours of a voxel.
    static constexpr int kMostOffsets = 13;

    Lattice(Node nodes, std::span<const Node> offsets, std::span<const double> edge_weights);

    [[nodiscard]] Node nodes() const { return nodes_; }
    [[nodiscard]] Node margin() const { return margin_; }
    [[nodiscard]] bool contains(Node v) const { return v >= 0 && v < nodes_; }
    [[nodiscard]] static Arc first(Node /*v*/) { return 0; }
    [[nodiscard]] Arc last(Node /*v*/) const { return degree_; }
    [[nodiscard]] Crossing<Arc> cross(Node v, Arc arc) const {
        const Crossing<Arc>& step = steps_[arc];
        return {v + step.to, step.back, v * edges_per_node_ + step.edge, step.sign};
    }
    static void prefetch(Node /*v*/) {}
    /// A node's first arcs are those of which it is the tail.
    [[nodiscard]] Index edges_per_node() const { return edges_per_node_; }

    std::span<const double> weights;

private:
    Node nodes_;
    Node margin_ = 0;
    Index edges_per_node_;
    Arc degree_;
    std::array<Crossing<Arc>, std::size_t{2} * kMostOffsets> steps_{};  // From node 0.
};

/// Calls body(crossing, weight) for each edge at the node that weighs something.
template <class AnyNetwork, class Body>
inline void for_each_edge_at(const AnyNetwork& network, Node v, const Body& body) {
    for (auto arc = network.first(v); arc < network.last(v); ++arc) {
        const auto crossing = network.cross(v, arc);
        if (network.contains(crossing.to) && network.weights[crossing.edge] > 0)
            body(crossing, network.weights[crossing.edge]);
    }
}

}  // namespace corewolfe::flow
