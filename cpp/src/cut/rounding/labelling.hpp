// Finding, rounding and improving labellings of a contracted graph.
#pragma once

#include "cut/graph.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

/// A quick labelling whose cut is at most the number of edges times the best.
Labelling first_labelling(const Graph& graph);

/// Each node's largest share.
Labelling round_to_largest(const Lists& x);

/// The best over every threshold of Calinescu, Karloff and Rabani's rounding, whose cut is at most
/// 3/2 - 1/k times the value of x when there are no unary costs.
Labelling round_with_guarantee(const Graph& graph, const Lists& x, Context& context);

/// Moves single nodes to better labels.
void improve_by_nodes(const Graph& graph, Labelling& labelling);

/// In each connected part where the two differ, takes the other's labels if they cut less.
void fuse(const Graph& graph, const Labelling& other, Labelling& labelling);

/// All the labels, by how many nodes have them.
std::vector<Label> commonest_first(const Labelling& labelling, Index labels);

}  // namespace corewolfe::cut
