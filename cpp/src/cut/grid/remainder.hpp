// The nodes of a grid that isolation leaves open, as a graph.
#pragma once

#include "cut/graph.hpp"
#include "cut/grid/proof.hpp"

namespace corewolfe::cut {

/// Node l stands for all that have label l, and the open nodes follow in their order.
class Remainder {
public:
    Remainder(const GridProblem& grid, const Labelling& isolated, Context& context);

    Problem problem;

    /// An earlier result for the grid, as one for `problem`.
    [[nodiscard]] CutResult lower(const GridCutResult& earlier) const;

    [[nodiscard]] Labelling lift_labelling(const Labelling& labelling) const;
    /// Only the rows of `x` that are not those of the labelling.
    [[nodiscard]] SparseVector lift_shares(const SparseVector& x, const Labelling& labelling) const;
    /// Only the flows between open nodes. The other edges keep those of the isolation.
    [[nodiscard]] SparseVector lift_flows(const SparseVector& flows) const;

private:
    const GridProblem& grid_;
    std::vector<Node> images_;  // For each of the grid's nodes.
    std::vector<Node> open_;    // The grid's.
    std::vector<Index> edges_;  // The grid's between open nodes, which come first in the graph.
};

}  // namespace corewolfe::cut
