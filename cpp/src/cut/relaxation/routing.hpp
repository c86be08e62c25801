// Raising the bound one label at a time, by sending its flow along paths.
#pragma once

#include "cut/graph.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

struct Routing {
    /// The label that has no flows, and that all others are measured against.
    Label background;
    /// Amounts up to this are left where they are.
    double dust;
    /// How many times over the searches may read the graph.
    double effort;
};

struct Routed {
    Lists flows;
    /// For each node, the labels that are still cheaper than the background and have no way out.
    Lists stuck;
};

/// Wherever a label is cheaper than the background, sends the difference to nodes where it is not
/// the cheapest, within the room that the other labels' flows leave. The bound never falls.
///
/// The graph is contracted and has no unary costs, and each edge from a terminal carries its whole
/// weight in that terminal's label.
Routed route(const Graph& graph, const Lists& flows, const Routing& routing, Context& context);

}  // namespace corewolfe::cut
