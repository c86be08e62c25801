// The state between runs of steps, and the two rules by which its lists of labels grow.
#pragma once

#include "cut/graph.hpp"
#include "cut/tuning.hpp"

namespace corewolfe::cut {

/// On a contracted graph. A free node lists a few labels, and keeps the rest of its mass on "any
/// other", which costs what one unlisted label costs. An edge lists only labels that both its ends
/// list. That restricts the dual, so whatever the lists are, the flows prove a valid bound.
struct Relaxed {
    Lists shares;
    /// For each node, the label behind "any other"; kFree if it lists every label.
    std::vector<Label> others;
    /// An edge from a terminal carries its whole weight in that terminal's label.
    Lists flows;
};

/// Whether the labels are so few that every node and edge is better off listing them all.
inline bool lists_every_label(const Graph& graph) { return graph.labels <= kFewLabels; }

/// The flows that every edge from a terminal is fixed at, and no others.
Lists terminal_flows(const Graph& graph);

void list_every_label(const Graph& graph, Relaxed& state);

/// Lists at each node its label in `labelling` and those with `mass` at a neighbour, and on each
/// edge all that its ends share. "Any other" is the node's cheapest unlisted label.
void spread_to_neighbours(const Graph& graph, const Labelling& labelling, double mass,
                          Relaxed& state);

/// Lists only what is in use: labels with a share or a flow, and one edge around each node those
/// that have `mass` or are `stuck` there. "Any other" is the background, which has no flows.
void spread_over_background(const Graph& graph, const Labelling& labelling, double mass,
                            const Lists& stuck, Label background, Relaxed& state);

/// The shares over `dust`, with "any other" given to its label, scaled to sum to 1.
Lists feasible_shares(const Graph& graph, const Relaxed& state, double dust);

}  // namespace corewolfe::cut
