#include "cut/relaxation/relaxed.hpp"

#include <utility>

namespace corewolfe::cut {
namespace {

double other_mass(std::span<const Entry> shares) {
    double rest = 1;
    for (const Entry& entry : shares) rest -= entry.value;
    return rest;
}

Label cheapest_unlisted(const Graph& graph, Node v, const Tally& listed) {
    Label best = kFree;
    for (Label label = 0; label < graph.labels; ++label) {
        if (listed.has(label) || (best != kFree && graph.cost(v, label) >= graph.cost(v, best)))
            continue;
        best = label;
        if (!graph.unary.present()) break;
    }
    return best;
}

/// Each edge between free nodes lists what both ends list, and keeps the flows that it had.
Lists shared_flows(const Graph& graph, const Relaxed& state) {
    Lists flows;
    flows.reserve(state.flows.size(), lists_every_label(graph)
                                          ? state.flows.size() * graph.labels
                                          : 2 * (state.flows.entries() + state.shares.entries()));
    for (Index e = 0; const auto& [tail, head, weight] : graph.edges) {
        auto old = state.flows[e++];
        if (!graph.is_free(tail)) {
            flows.push(graph.fixed[tail], weight);
        } else {
            auto at_head = state.shares[head];
            for (const Entry& entry : state.shares[tail]) {
                if (skip_to(at_head, entry.label))
                    flows.push(entry.label, skip_to(old, entry.label) ? old[0].value : 0);
            }
        }
        flows.close();
    }
    return flows;
}

}  // namespace

Lists terminal_flows(const Graph& graph) {
    Lists flows;
    for (const Edge& edge : graph.edges) {
        if (!graph.is_free(edge.tail)) flows.push(graph.fixed[edge.tail], edge.weight);
        flows.close();
    }
    return flows;
}

void list_every_label(const Graph& graph, Relaxed& state) {
    state.others.assign(graph.nodes(), kFree);
    Lists all;
    all.reserve(graph.nodes(), graph.nodes() * graph.labels);
    for (Node v = 0; v < graph.nodes(); ++v) {
        auto old = std::as_const(state.shares)[v];
        for (Label label = 0; label < graph.labels; ++label)
            all.push(label, skip_to(old, label) ? old[0].value : 0);
        all.close();
    }
    state.shares = std::move(all);
    state.flows = shared_flows(graph, state);
}

void spread_to_neighbours(const Graph& graph, const Labelling& labelling, double mass,
                          Relaxed& state) {
    const bool first = state.others.empty();
    state.others.resize(graph.nodes(), kFree);
    Lists spreading;
    for (Node v = 0; v < graph.nodes(); ++v) {
        for (const Entry& entry : state.shares[v]) {
            if (entry.value > mass) spreading.push(entry.label, 0);
        }
        spreading.close();
    }
    Lists grown;
    Tally listed(graph.labels);
    for (Node v = 0; v < graph.nodes(); ++v) {
        listed.add(state.shares[v], 1);
        if (graph.is_free(v)) {
            listed.add(labelling[v], 0);
            for (const Arc& arc : graph.arcs(v)) {
                listed.add(spreading[arc.to], 0);
                if (first && graph.is_free(arc.to)) listed.add(state.flows[arc.edge], 0);
            }
            // Without unary costs no unlisted label is better than another, and none need be added.
            if (graph.unary.present() && std::ssize(listed.labels()) < graph.labels &&
                (first || other_mass(state.shares[v]) > mass)) {
                listed.add(first ? cheapest_unlisted(graph, v, listed) : state.others[v], 0);
            }
            if (first || listed.labels().size() > state.shares[v].size())
                state.others[v] = cheapest_unlisted(graph, v, listed);
        }
        listed.move_to(grown);
    }
    state.shares = std::move(grown);
    state.flows = shared_flows(graph, state);
}

void spread_over_background(const Graph& graph, const Labelling& labelling, double mass,
                            const Lists& stuck, Label background, Relaxed& state) {
    state.others.assign(graph.nodes(), background);
    Lists spreading;
    for (Node v = 0; v < graph.nodes(); ++v) {
        for (const Entry& entry : state.shares[v]) {
            if (entry.label != background && entry.value > mass) spreading.push(entry.label, 0);
        }
        for (const Entry& entry : stuck[v]) spreading.push(entry.label, 0);
        spreading.close();
    }
    Tally listed(graph.labels);
    Lists flows;
    flows.reserve(state.flows.size(), 2 * state.flows.entries());
    for (Index e = 0; const auto& [tail, head, weight] : graph.edges) {
        listed.add(state.flows[e++], 1);
        if (graph.is_free(tail)) {
            listed.add(spreading[tail], 0);
            listed.add(spreading[head], 0);
        }
        listed.move_to(flows);
    }
    Lists shares;
    shares.reserve(graph.nodes(), 2 * state.shares.entries());
    for (Node v = 0; v < graph.nodes(); ++v) {
        if (!graph.is_free(v)) {
            shares.add(state.shares[v]);
            continue;
        }
        for (const auto& [label, share] : state.shares[v]) {
            if (share > 0 && label != background) listed.add(label, share);
        }
        if (labelling[v] != background) listed.add(labelling[v], 0);
        for (const Arc& arc : graph.arcs(v)) {
            if (arc.to != background) listed.add(flows[arc.edge], 0);
        }
        listed.move_to(shares);
    }
    state.shares = std::move(shares);
    state.flows = std::move(flows);
}

Lists feasible_shares(const Graph& graph, const Relaxed& state, double dust) {
    Lists x;
    Tally shares(graph.labels);
    for (Node v = 0; v < graph.nodes(); ++v) {
        for (const auto& [label, share] : state.shares[v]) {
            if (share > dust && !graph.forbids(v, label)) shares.add(label, share);
        }
        if (const double rest = other_mass(state.shares[v]);
            rest > dust && state.others[v] != kFree && !graph.forbids(v, state.others[v]))
            shares.add(state.others[v], rest);
        double total = 0;
        for (const Label label : shares.labels()) total += shares[label];
        shares.move_to(x);
        for (Entry& entry : x[v]) entry.value /= total;
    }
    return x;
}

}  // namespace corewolfe::cut
