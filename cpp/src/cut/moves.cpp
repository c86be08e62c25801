#include <utility>

#include "cut/labelling.hpp"
#include "cut/max_flow.hpp"

namespace corewolfe::cut {
namespace {

// Later sweeps find little, and the next rounding starts afresh anyway.
constexpr int kMostSweeps = 3;

/// Returns whether any node moved.
bool expand(const Graph& graph, Label label, std::span<const Node> movers, std::vector<Node>& slots,
            Labelling& labelling, Context& context) {
    for (Node slot = 0; const Node v : movers) slots[v] = slot++;
    std::vector<double> gains;
    std::vector<Edge> ties;
    for (const Node v : movers) {
        double gain = graph.cost(v, labelling[v]) - graph.cost(v, label);
        for (const auto& [to, edge, weight] : graph.arcs(v)) {
            const bool same = labelling[to] == labelling[v];
            if (slots[to] < 0) {
                if (same || labelling[to] == label) gain += same ? -weight : weight;
                continue;
            }
            // An edge that is cut now is saved only if both ends move: half each, less half if they
            // part.
            if (!same) gain += weight / 2;
            if (v < to) ties.push_back({slots[v], slots[to], same ? weight : weight / 2});
        }
        gains.push_back(gain);
    }
    for (const Node v : movers) slots[v] = -1;
    MinimumCut network(std::move(gains));
    for (const auto& [tail, head, weight] : ties) network.add_edge(tail, head, weight);
    const std::vector<Node> moving = network.source_side(context);
    for (const Node slot : moving) labelling[movers[slot]] = label;
    return !moving.empty();
}

}  // namespace

void improve_by_nodes(const Graph& graph, Labelling& labelling) {
    Tally pulls(graph.labels);
    bool moved = true;
    for (int sweep = 0; sweep < kMostSweeps && std::exchange(moved, false); ++sweep) {
        for (auto v = static_cast<Node>(graph.labels); v < graph.nodes(); ++v) {
            for (const Arc& arc : graph.arcs(v)) pulls.add(labelling[arc.to], arc.weight);
            for (const Label label : pulls.labels()) {
                if (graph.cost(v, label) - pulls[label] >=
                    graph.cost(v, labelling[v]) - pulls[labelling[v]])
                    continue;
                labelling[v] = label;
                moved = true;
            }
            pulls.clear();
        }
    }
}

void improve_by_expansions(const Graph& graph, const Lists& candidates, Labelling& labelling,
                           Context& context) {
    std::vector<std::vector<Node>> listing(graph.labels);
    for (auto v = static_cast<Node>(graph.labels); v < graph.nodes(); ++v) {
        if (candidates[v].size() == 1 && candidates[v][0].label == labelling[v]) continue;
        for (const Entry& entry : candidates[v]) listing[entry.label].push_back(v);
    }
    std::vector<Node> slots(graph.nodes(), -1);
    std::vector<Node> movers;
    bool moved = true;
    for (int sweep = 0; sweep < kMostSweeps && std::exchange(moved, false); ++sweep) {
        for (Label label = 0; label < graph.labels; ++label) {
            movers.clear();
            std::ranges::copy_if(listing[label], std::back_inserter(movers),
                                 [&](Node v) { return labelling[v] != label; });
            if (!movers.empty() && expand(graph, label, movers, slots, labelling, context))
                moved = true;
        }
    }
}

}  // namespace corewolfe::cut
