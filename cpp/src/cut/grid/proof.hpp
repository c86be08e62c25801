// A labelling of a grid with its flows, in the form of a GridCutResult, and what they prove.
#pragma once

#include "cut/grid/problem.hpp"
#include "cut/reduction/isolation.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

struct GridProof {
    Labelling labels;
    std::vector<double> flows;  ///< For each edge, of the label of its tail.
    SparseVector other_flows;   ///< Edges by labels.
    double cut = 0;
    double bound = 0;
};

/// `labels` completes the isolated ones. `beyond` has the flows, edges by labels, between nodes
/// that isolation left open, and it takes the isolation's own. The cut and the bound are worked out
/// on the whole grid.
GridProof prove(const GridProblem& problem, Isolated& isolated, Labelling labels,
                const SparseVector& beyond, Context& context);

/// Calls body(label, value) for the entries of one row of a matrix of rows by labels.
template <class Body>
void for_each_in_row(const SparseVector& matrix, Index row, Index labels, const Body& body) {
    auto k = std::ranges::lower_bound(matrix.indices, row * labels) - matrix.indices.begin();
    for (; k < matrix.nonzeros() && matrix.indices[k] < (row + 1) * labels; ++k)
        body(static_cast<Label>(matrix.indices[k] - row * labels), matrix.values[k]);
}

}  // namespace corewolfe::cut
