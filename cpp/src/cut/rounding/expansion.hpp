// Boykov, Veksler and Zabih's expansion moves: the best set of nodes to give one label.
#pragma once

#include "cut/graph.hpp"
#include "flow/max_flow.hpp"

namespace corewolfe::cut {

/// Moves in which every free node may take part. A label's flow starts from its last one, which
/// leaves later sweeps little to do.
class Expansions {
public:
    Expansions(const Graph& graph, Context& context);

    /// Returns whether any node moved.
    bool expand(Label label, Labelling& labelling);
    /// If no move can improve the labelling, these would prove it best, were it not that two
    /// labels' flows on an edge may span up to twice its weight.
    [[nodiscard]] Lists flows(const Labelling& labelling) const;

private:
    const Graph& graph_;
    flow::Network network_;
    std::vector<double> flows_;
    flow::MaxFlow<flow::Network> flow_;
    /// For each label and edge, roughly, as a share of the edge's weight.
    std::vector<std::vector<std::int16_t>> last_flows_;
};

/// For each label in turn, moves to it the best set of the nodes that list it in `candidates`.
void improve_by_expansions(const Graph& graph, const Lists& candidates, Labelling& labelling,
                           Context& context);

}  // namespace corewolfe::cut
