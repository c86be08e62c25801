// A residual network on compact arrays.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::flow {

using Node = std::int32_t;
using ArcIndex = std::int32_t;

struct Edge {
    Node tail;
    Node head;
    double weight;
};

struct Arc {
    Node to;
    ArcIndex back;  ///< The arc that runs the other way.
    double room;    ///< What more it can carry.
};

/// Each edge is two arcs. A node's arcs lie together, in the order of their edges.
struct Network {
    std::vector<ArcIndex> starts;
    std::vector<Arc> arcs;

    /// Each edge has room for its weight in either direction.
    Network(Node nodes, std::span<const Edge> edges);

    [[nodiscard]] Node nodes() const { return static_cast<Node>(starts.size()) - 1; }
};

}  // namespace corewolfe::flow
