// A graph with some nodes fixed to labels, and the values of its labellings and flows.
#pragma once

#include "cut/nodes.hpp"
#include "flow/network.hpp"

namespace corewolfe::cut {

/// Its tail is less than its head.
using flow::Edge;

struct Arc {
    Node to;
    std::int32_t edge;
    double weight;
};

/// A flow on an edge is a cost at its tail and a gain at its head. With the zeros of the labels
/// that it does not list, it spans a range of at most the edge's weight.
struct Graph : Nodes {
    std::vector<Edge> edges;
    std::vector<Index> arc_starts;
    std::vector<Arc> arc_list;

    /// Builds the arcs from the edges.
    void link();

    [[nodiscard]] std::span<const Arc> arcs(Node v) const {
        return {arc_list.data() + arc_starts[v], arc_list.data() + arc_starts[v + 1]};
    }

    template <class Body>
    void for_each_edge(const Body& body) const {
        for (const auto& [tail, head, weight] : edges) body(tail, head, weight);
    }
    [[nodiscard]] WeightRange weight_range() const;

    [[nodiscard]] double value(const Labelling& labelling) const {
        return cut_of(*this, labelling);
    }
    [[nodiscard]] double value(const Lists& x) const;
    /// What the flows prove. However much they cancel, only the last digit can be too high.
    [[nodiscard]] double bound(const Lists& flows) const;
};

Lists indicator(const Labelling& labelling);

/// What MultiwayCut holds.
struct Problem {
    Graph graph;
    std::vector<Index> classes;
    /// For what isolation has left of a grid, whether it gave each label to a free node.
    std::vector<bool> given;
};

Problem check_problem(const MatrixView& graph, std::span<const Index> seeds,
                      const std::optional<MatrixView>& unary);

}  // namespace corewolfe::cut
