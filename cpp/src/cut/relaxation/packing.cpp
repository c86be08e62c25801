#include "cut/relaxation/packing.hpp"

#include <cmath>
#include <limits>

namespace corewolfe::cut {
namespace {

Index whole_length(const Graph& graph) { return round_up(graph.labels, kWhole / 2); }

std::vector<Index> node_lengths(const Graph& graph, const Relaxed& state) {
    std::vector<Index> lengths(graph.nodes());
    for (auto v = static_cast<Node>(graph.labels); v < graph.nodes(); ++v) {
        lengths[v] = lists_every_label(graph)
                         ? whole_length(graph)
                         : std::ssize(state.shares[v]) + (state.others[v] != kFree ? 1 : 0);
    }
    return lengths;
}

std::vector<Index> edge_lengths(const Graph& graph, const Relaxed& state) {
    std::vector<Index> lengths(graph.edges.size());
    for (Index e = 0; e < std::ssize(lengths); ++e) {
        if (graph.is_free(graph.edges[e].tail))
            lengths[e] =
                lists_every_label(graph) ? whole_length(graph) : std::ssize(state.flows[e]);
    }
    return lengths;
}

}  // namespace

template <class Real>
Packing<Real>::Packing(const Graph& graph, const Relaxed& state, double unit)
    : whole(lists_every_label(graph)),
      nodes(node_lengths(graph, state), 0),
      edges(edge_lengths(graph, state), 1),
      graph_(graph),
      unit_(unit) {
    if (nodes.entries >= std::numeric_limits<std::int32_t>::max()) throw std::bad_alloc();
    pack_nodes(state);
    pack_edges(state);
}

template <class Real>
void Packing<Real>::pack_nodes(const Relaxed& state) {
    // The last entries serve the empty places of the edges' groups.
    x.resize(nodes.entries + kWhole);
    costs.resize(x.size());
    labels_.resize(x.size());
    published.resize(x.size());
    exact_costs_.resize(x.size());
    starts_.resize(graph_.nodes());
    node_steps.resize(nodes.groups.size() * kGroup);
    Tally pulls(graph_.labels);
    for (auto v = static_cast<Node>(graph_.labels); v < graph_.nodes(); ++v) {
        for (const Arc& arc : graph_.arcs(v)) {
            if (!graph_.is_free(arc.to)) pulls.add(graph_.fixed[arc.to], terminal_flow(arc.weight));
        }
        const auto cost_of = [&](Label label) { return graph_.cost(v, label) - pulls[label]; };
        double least = kInfinity;
        for (const Entry& entry : state.shares[v]) least = std::min(least, cost_of(entry.label));
        Index at = nodes.place(v);
        Index flat = starts_[v] = static_cast<std::int32_t>(nodes.start(v));
        double rest = 1;
        const auto put = [&](Label label, double share) {
            labels_[flat] = label;
            exact_costs_[flat] = cost_of(label);
            costs[at] = scaled(exact_costs_[flat] - least);
            published[flat++] = x[at] = static_cast<Real>(share);
            rest -= share;
            at += kGroup;
        };
        for (const auto& [label, share] : state.shares[v]) put(label, share);
        if (state.others[v] != kFree) put(state.others[v], std::max(0.0, rest));
        while (flat < starts_[v] + nodes.groups[nodes.slots[v] / kGroup].length) {
            exact_costs_[flat++] = kInfinity;
            costs[at] = static_cast<Real>(2 * kHuge);
            at += kGroup;
        }
        pulls.clear();
    }
}

template <class Real>
void Packing<Real>::pack_edges(const Relaxed& state) {
    flows.resize(edges.entries);
    tails.assign(edges.entries, static_cast<std::int32_t>(nodes.entries));
    heads = tails;
    limits.resize(edges.groups.size() * kGroup);
    edge_steps.resize(limits.size());
    halves_.resize(limits.size());
    std::vector<double> couplings(x.size());
    for (Index e = 0; e < std::ssize(graph_.edges); ++e) {
        const Edge& edge = graph_.edges[e];
        const Node tail = edge.tail;
        const Node head = edge.head;
        const double weight = edge.weight;
        if (!graph_.is_free(tail)) terminal_flows_.add(terminal_flow(weight));
        if (edges.slots[e] < 0) continue;
        halves_[edges.slots[e]] = weight / 2;
        limits[edges.slots[e]] = scaled(weight / 2);
        edge_steps[edges.slots[e]] = static_cast<Real>(edge_step(weight));
        std::span<const Entry> old = state.flows[e];
        double low = 0;
        double high = 0;
        for (const Entry& entry : old) {
            low = std::min(low, entry.value);
            high = std::max(high, entry.value);
        }
        const double common = -(low + high) / 2;
        Index at = flow_place(edges.slots[e], 0);
        for (const auto& [label, flow] : old) {
            flows[at] = scaled(common + flow);
            tails[at] = place_of(state, tail, label);
            heads[at] = place_of(state, head, label);
            couplings[tails[at]] += edge_step(weight);
            couplings[heads[at]] += edge_step(weight);
            at += flow_stride();
        }
        flows[common_place(edges.slots[e])] = scaled(common);
    }
    for (Index slot = 0; const auto& [length, first] : nodes.groups) {
        for (Index member = 0; member < kGroup; ++member) {
            constexpr double kLeastCoupling = 1e-9;
            const double coupling =
                std::ranges::max(std::span(couplings).subspan(first + member * length, length));
            node_steps[slot++] = static_cast<Real>(
                1 / (2 * (whole ? 1 : 1 + kCommonShare) * std::max(coupling, kLeastCoupling)));
        }
    }
}

template <class Real>
std::int32_t Packing<Real>::place_of(const Relaxed& state, Node v, Label label) const {
    if (whole) return starts_[v] + label;
    const auto list = state.shares[v];
    return starts_[v] +
           static_cast<std::int32_t>(std::ranges::lower_bound(list, label, {}, &Entry::label) -
                                     list.begin());
}

template <class Real>
template <class Body>
inline void Packing<Real>::for_each_flow(std::span<const Real> values, Index slot,
                                         const Body& body) const {
    const double half = halves_[slot];
    const double common = exact_flow(values[common_place(slot)], half);
    const Index end = flow_place(slot, edges.groups[slot / kGroup].length);
    for (Index at = flow_place(slot, 0); at < end && tails[at] != nodes.entries;
         at += flow_stride())
        body(at, exact_flow(values[at], half) - common);
}

template <class Real>
void Packing<Real>::read_shares(Lists& shares) const {
    for (auto v = static_cast<Node>(graph_.labels); v < graph_.nodes(); ++v) {
        for (Index at = starts_[v]; Entry& entry : shares[v]) entry.value = published[at++];
    }
}

template <class Real>
double Packing<Real>::bound() const {
    std::vector<double> totals = exact_costs_;
    double magnitude = terminal_flows_.value();
    for (Index slot = 0; slot < std::ssize(halves_); ++slot) {
        for_each_flow(flows, slot, [&](Index at, double flow) {
            totals[tails[at]] += flow;
            totals[heads[at]] -= flow;
            magnitude += std::abs(flow);
        });
    }
    AccurateSum total = terminal_flows_;
    total.add(graph_.constant);
    for (const auto& [length, first] : nodes.groups) {
        for (Index member = 0; member < kGroup; ++member)
            total.add(std::ranges::min(std::span(totals).subspan(first + member * length, length)));
    }
    // These plain sums serve unless the flows dwarf what they prove.
    constexpr double kHarmless = 1e-13;
    return kEpsilon * magnitude <= kHarmless * std::abs(total.value())
               ? total.value()
               : graph_.bound(listed_flows(flows));
}

template <class Real>
Lists Packing<Real>::listed_flows(std::span<const Real> values) const {
    Lists listed;
    listed.reserve(std::ssize(graph_.edges), std::ssize(graph_.edges) + edges.entries);
    for (Index e = 0; const auto& [tail, head, weight] : graph_.edges) {
        if (!graph_.is_free(tail)) {
            listed.push(graph_.fixed[tail], terminal_flow(weight));
        } else if (edges.slots[e] >= 0) {
            for_each_flow(values, edges.slots[e], [&](Index at, double flow) {
                if (flow != 0) listed.push(labels_[tails[at]], flow);
            });
        }
        listed.close();
        ++e;
    }
    return listed;
}

template class Packing<float>;
template class Packing<double>;

}  // namespace corewolfe::cut
