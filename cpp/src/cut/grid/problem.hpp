// What GridCut holds.
#pragma once

#include "corewolfe/cut.hpp"
#include "cut/nodes.hpp"
#include "flow/network.hpp"

namespace corewolfe::cut {

struct GridProblem : Nodes {
    GridProblem(const Grid& grid, std::span<const double> weights, std::span<const Index> seeds,
                const std::optional<MatrixView>& costs);

    /// Calls body(head, edge) for the edges from this tail that weigh something, in their order.
    template <class Body>
    void for_each_edge_from(Node tail, const Body& body) const {
        for (Index j = 0; j < lattice.edges_per_node(); ++j) {
            const auto crossing = lattice.cross(tail, static_cast<flow::Lattice::Arc>(j));
            if (lattice.weights[crossing.edge] > 0) body(crossing.to, crossing.edge);
        }
    }
    template <class Body>
    void for_each_edge(const Body& body) const {
        for (Node v = 0; v < nodes(); ++v)
            for_each_edge_from(v, [&](Node head, Index e) { body(v, head, lattice.weights[e]); });
    }
    [[nodiscard]] std::pair<Node, Node> ends(Index e) const {
        const auto [tail, j] = std::div(e, lattice.edges_per_node());
        const auto from = static_cast<Node>(tail);
        return {from, lattice.cross(from, static_cast<flow::Lattice::Arc>(j)).to};
    }
    [[nodiscard]] Index edges() const { return std::ssize(lattice.weights); }

    flow::Lattice lattice;
    std::vector<Index> classes;
    WeightRange weight_range;
};

}  // namespace corewolfe::cut
