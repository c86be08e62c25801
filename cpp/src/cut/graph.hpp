// A graph with some nodes fixed to labels, and the values of its labellings and flows.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "cut/lists.hpp"
#include "flow/network.hpp"
#include "kernels/numeric.hpp"

namespace corewolfe::cut {

inline constexpr Label kFree = -1;

/// Its tail is less than its head.
using flow::Edge;

struct Arc {
    Node to;
    std::int32_t edge;
    double weight;
};

/// A dense matrix of nodes by labels, or nothing, which costs zero.
struct Unary {
    const double* doubles = nullptr;
    const float* floats = nullptr;
    Index row_stride = 0;
    Index label_stride = 0;

    [[nodiscard]] bool present() const { return doubles != nullptr || floats != nullptr; }
    double operator()(Index row, Label label) const {
        const Index at = row * row_stride + label * label_stride;
        if (doubles != nullptr) return doubles[at];
        return floats != nullptr ? floats[at] : 0;
    }
};

using Labelling = std::vector<Label>;

/// A flow on an edge is a cost at its tail and a gain at its head. With the zeros of the labels
/// that it does not list, it spans a range of at most the edge's weight.
struct Graph {
    Index labels = 0;
    std::vector<Label> fixed;  ///< For each node.
    std::vector<Edge> edges;
    Unary unary;
    std::vector<Node>
        unary_rows;       ///< For each node, or -1. Empty if they are the nodes themselves.
    double constant = 0;  ///< The unary costs of seeds that have no row here.

    std::vector<Index> arc_starts;
    std::vector<Arc> arc_list;

    /// Builds the arcs from the edges, in the same order as a flow::Network's.
    void link();

    [[nodiscard]] Node nodes() const { return static_cast<Node>(fixed.size()); }
    [[nodiscard]] bool is_free(Node v) const { return fixed[v] == kFree; }
    [[nodiscard]] std::span<const Arc> arcs(Node v) const {
        return {arc_list.data() + arc_starts[v], arc_list.data() + arc_starts[v + 1]};
    }
    [[nodiscard]] double cost(Node v, Label label) const {
        const Node row = unary_rows.empty() ? v : unary_rows[v];
        return row < 0 ? 0 : unary(row, label);
    }

    [[nodiscard]] bool forbids(Node v, Label label) const { return cost(v, label) == kInfinity; }
    /// For each edge, the place in `arc_list` of the arc from its tail.
    [[nodiscard]] std::vector<flow::ArcIndex> arcs_from_tails() const;
    [[nodiscard]] double mean_weight() const;

    [[nodiscard]] double value(const Labelling& labelling) const;
    [[nodiscard]] double value(const Lists& x) const;
    /// What the flows prove. However much they cancel, only the last digit can be too high.
    [[nodiscard]] double bound(const Lists& flows) const;
};

Lists indicator(const Labelling& labelling);

/// What MultiwayCut holds.
struct Problem {
    Graph graph;
    std::vector<Index> classes;
};

Problem check_problem(const MatrixView& graph, std::span<const Index> seeds,
                      const std::optional<MatrixView>& unary);

}  // namespace corewolfe::cut
