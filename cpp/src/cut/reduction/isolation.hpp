// Nodes whose labels can be proven without solving the problem.
#pragma once

#include "cut/graph.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

struct Isolated {
    /// For each node, the label that some optimum of the relaxation gives it, or kFree.
    Labelling labels;
    /// For each edge with a labelled end, its flow in the proof. Added to flows that are feasible
    /// once those nodes have joined their terminals, these lose nothing of the bound.
    std::vector<double> flows;

    /// Whose flow is on an edge: that of the end that was labelled first, or kFree if neither is.
    /// With two labels it is always label 1's.
    [[nodiscard]] Label owner(const Nodes& nodes, Node tail, Node head) const;
};

/// Labels the seeds alone.
template <class AnyNetwork>
Isolated isolate_seeds(const Nodes& nodes, const AnyNetwork& network);

/// Finds the sets that prefer one label even if every node in them would otherwise get its second
/// choice and every edge out of them is cut. This is Kovtun's test, which includes that of
/// isolating cuts. With two labels it settles every node. At the time limit it returns what it has,
/// which with two labels includes the flow so far between nodes that have no label.
template <class AnyNetwork>
Isolated isolate(const Nodes& nodes, const AnyNetwork& network, Context& context);

}  // namespace corewolfe::cut
