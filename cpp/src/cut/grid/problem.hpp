// What GridCut holds.
#pragma once

#include "corewolfe/cut.hpp"
#include "cut/nodes.hpp"
#include "flow/network.hpp"

namespace corewolfe::cut {

struct GridProblem : Nodes {
    GridProblem(const Grid& grid, std::span<const double> weights, std::span<const Index> seeds,
                const std::optional<MatrixView>& costs);

    /// Calls body(tail, head, edge) for the edges that weigh something, in the order of the edges.
    template <class Body>
    void for_each_edge(Node begin, Node end, const Body& body) const {
        for (Node v = begin; v < end; ++v) {
            for (Index j = 0; j < lattice.edges_per_node(); ++j) {
                const auto crossing = lattice.cross(v, static_cast<flow::Lattice::Arc>(j));
                if (lattice.weights[crossing.edge] > 0) body(v, crossing.to, crossing.edge);
            }
        }
    }
    [[nodiscard]] Index edges() const { return std::ssize(lattice.weights); }

    flow::Lattice lattice;
    std::vector<Index> classes;
    double lightest = kInfinity;  ///< Of the edges that weigh something.
    double heaviest = 0;
};

}  // namespace corewolfe::cut
