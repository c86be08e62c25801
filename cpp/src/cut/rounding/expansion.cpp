#include "cut/rounding/expansion.hpp"

#include <utility>

#include "cut/tuning.hpp"

namespace corewolfe::cut {
namespace {

/// Flows are remembered in these parts of their edges' weights.
constexpr double kParts = 1 << 14;

/// What an edge adds to a move's network: a gain for each end that moves, and a cost if they part.
struct Terms {
    double gain;
    double room;
};

/// An edge that is cut now is saved only if both ends move: half each, less half if they part.
Terms both_may_move(double weight, bool cut) {
    return cut ? Terms{weight / 2, weight / 2} : Terms{0, weight};
}

double gain_beside_fixed(double weight, Label own, Label fixed, Label label) {
    if (fixed == label) return weight;
    return fixed == own ? -weight : 0;
}

/// Returns whether any node moved.
bool expand_among(const Graph& graph, Label label, std::span<const Node> movers,
                  std::vector<Node>& slots, Labelling& labelling, Context& context) {
    for (Node slot = 0; const Node v : movers) slots[v] = slot++;
    std::vector<double> gains;
    std::vector<Edge> ties;
    for (const Node v : movers) {
        double gain = graph.cost(v, labelling[v]) - graph.cost(v, label);
        for (const auto& [to, edge, weight] : graph.arcs(v)) {
            if (slots[to] < 0) {
                gain += gain_beside_fixed(weight, labelling[v], labelling[to], label);
                continue;
            }
            const Terms terms = both_may_move(weight, labelling[to] != labelling[v]);
            gain += terms.gain;
            if (v < to) ties.push_back({slots[v], slots[to], terms.room});
        }
        gains.push_back(gain);
    }
    for (const Node v : movers) slots[v] = -1;
    const flow::Network network(static_cast<Node>(movers.size()), ties);
    std::vector<double> flows(ties.size());
    flow::MaxFlow flow(network, flows, context);
    for (Node slot = 0; slot < network.nodes(); ++slot) flow.excess(slot) = gains[slot];
    flow.run();
    bool moved = false;
    for (Node slot = 0; slot < network.nodes(); ++slot) {
        if (!flow.on_source_side(slot)) continue;
        labelling[movers[slot]] = label;
        moved = true;
    }
    return moved;
}

}  // namespace

Expansions::Expansions(const Graph& graph, Context& context)
    : graph_(graph),
      network_(graph.nodes(), graph.edges),
      flows_(graph.edges.size()),
      flow_(network_, flows_, context),
      last_flows_(graph.labels) {}

bool Expansions::expand(Label label, Labelling& labelling) {
    const auto stays = [&](Node v) { return labelling[v] == label || !graph_.is_free(v); };
    std::vector<std::int16_t>& last = last_flows_[label];
    last.resize(graph_.edges.size());
    for (Node v = 0; v < graph_.nodes(); ++v)
        flow_.excess(v) = graph_.cost(v, labelling[v]) - graph_.cost(v, label);
    for (Index e = 0; e < std::ssize(last); ++e) {
        const auto& [tail, head, weight] = graph_.edges[e];
        Terms terms{0, 0};
        if (stays(tail) || stays(head)) {
            flow_.excess(tail) +=
                gain_beside_fixed(weight, labelling[tail], labelling[head], label);
            flow_.excess(head) +=
                gain_beside_fixed(weight, labelling[head], labelling[tail], label);
        } else {
            terms = both_may_move(weight, labelling[tail] != labelling[head]);
        }
        const double flow = std::clamp(last[e] * weight * (1 / kParts), -terms.room, terms.room);
        flow_.excess(tail) += terms.gain - flow;
        flow_.excess(head) += terms.gain + flow;
        network_.weights[e] = terms.room;
        flows_[e] = flow;
    }
    for (Node v = 0; v < graph_.nodes(); ++v) {
        if (stays(v)) flow_.excess(v) = flow::kBarred;
    }
    flow_.run();

    for (Index e = 0; e < std::ssize(last); ++e)
        last[e] = static_cast<std::int16_t>(kParts * flows_[e] / graph_.edges[e].weight);
    bool moved = false;
    for (Node v = 0; v < graph_.nodes(); ++v) {
        if (!flow_.on_source_side(v)) continue;
        labelling[v] = label;
        moved = true;
    }
    return moved;
}

Lists Expansions::flows(const Labelling& labelling) const {
    Lists flows;
    for (Index e = 0; const auto& [tail, head, weight] : graph_.edges) {
        if (!graph_.is_free(tail)) flows.push(graph_.fixed[tail], weight);
        for (Label label = 0; label < graph_.labels && graph_.is_free(tail); ++label) {
            const int step =
                (labelling[tail] == label ? 1 : 0) - (labelling[head] == label ? 1 : 0);
            const double share = step != 0 ? step / 2.0 : last_flows_[label][e] / kParts;
            if (share != 0) flows.push(label, share * weight);
        }
        flows.close();
        ++e;
    }
    return flows;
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
            if (!movers.empty() && expand_among(graph, label, movers, slots, labelling, context))
                moved = true;
        }
    }
}

}  // namespace corewolfe::cut
