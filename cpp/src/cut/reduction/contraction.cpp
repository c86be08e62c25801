#include "cut/reduction/contraction.hpp"

#include <utility>

#include "kernels/numeric.hpp"
#include "matrix/disjoint_sets.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::cut {
namespace {

constexpr std::int32_t kGone = -1;

/// Appends the flow that takes a node's costs across an edge, cut down to the edge's range.
void push_relief(Tally& costs, Index labels, double weight, double sign, Lists& out) {
    const bool has_zero = std::ssize(costs.labels()) < labels;
    double least = has_zero ? 0 : kInfinity;
    for (const Label label : costs.labels()) least = std::min(least, costs[label]);
    // Shifting every label alike changes nothing, and keeps the unlisted ones at zero.
    const double ceiling = least + weight;
    costs.sort();
    for (const Label label : costs.labels()) {
        // Taking the difference first keeps a weight from being rounded like far larger costs.
        const double relief = std::min(costs[label] - least, weight);
        const double with_zero = ceiling < 0 ? relief - weight : std::min(costs[label], ceiling);
        const double flow = has_zero ? with_zero : relief;
        if (flow != 0) out.push(label, -sign * flow);
    }
    out.close();
}

/// Gives label 0 to the open nodes that no path joins to a labelled one.
void label_unreached(const Graph& graph, Labelling& labels) {
    std::vector<bool> seen(graph.nodes());
    std::vector<Node> component;
    for (Node root = 0; root < graph.nodes(); ++root) {
        if (labels[root] != kFree || seen[root]) continue;
        component.assign(1, root);
        seen[root] = true;
        bool reached = false;
        for (std::size_t k = 0; k < component.size(); ++k) {
            for (const Arc& arc : graph.arcs(component[k])) {
                reached = reached || labels[arc.to] != kFree;
                if (labels[arc.to] == kFree && !seen[arc.to]) component.push_back(arc.to);
                seen[arc.to] = true;
            }
        }
        if (reached) continue;
        for (const Node v : component) labels[v] = 0;
    }
}

/// Each edge's flow with its label, or with kFree if it has none, as most do.
std::vector<Entry> flows_of(const Graph& graph, const Isolated& isolated) {
    std::vector<Entry> entries;
    reserve_large(entries, isolated.flows.size());
    for (std::size_t e = 0; e < isolated.flows.size(); ++e) {
        const Edge& edge = graph.edges[e];
        const double flow = isolated.flows[e];
        const Entry entry{flow == 0 ? kFree : isolated.owner(graph, edge.tail, edge.head), flow};
        entries.push_back(entry);
    }
    return entries;
}

}  // namespace

Contraction::Contraction(const Graph& original, Isolated isolated) : original_(&original) {
    std::vector<Entry> flows = flows_of(original, isolated);
    if (!original.unary.present()) label_unreached(original, isolated.labels);
    const Node count = number_open(isolated.labels, original.labels);
    add_level(original, std::move(isolated.labels), count, {});
    levels_.back().settled_flows = std::move(flows);
}

void Contraction::add_level(const Graph& fine, std::vector<Node> node_images, Node count,
                            std::vector<Merge> merges) {
    // Edges are bucketed by their new tails, and within a bucket merged by their new heads.
    std::vector<std::int32_t> first(count, kGone);
    std::vector<std::int32_t> next(fine.edges.size());
    std::size_t kept = 0;
    for (auto e = static_cast<std::int32_t>(fine.edges.size()) - 1; e >= 0; --e) {
        const auto [tail, head] =
            std::minmax(node_images[fine.edges[e].tail], node_images[fine.edges[e].head]);
        if (tail == head) continue;
        next[e] = std::exchange(first[tail], e);
        ++kept;
    }
    Level level;
    Graph& graph = level.graph;
    graph.labels = fine.labels;
    graph.fixed.assign(count, kFree);
    std::iota(graph.fixed.begin(), graph.fixed.begin() + fine.labels, 0);
    graph.edges.reserve(kept);
    level.edge_images.assign(fine.edges.size(), kGone);
    std::vector<std::int32_t> latest(count, kGone);
    for (Node tail = 0; tail < count; ++tail) {
        const auto bucket = static_cast<std::int32_t>(graph.edges.size());
        for (std::int32_t e = first[tail]; e != kGone; e = next[e]) {
            const Node head =
                std::max(node_images[fine.edges[e].tail], node_images[fine.edges[e].head]);
            if (latest[head] < bucket) {
                latest[head] = static_cast<std::int32_t>(graph.edges.size());
                graph.edges.push_back({tail, head, 0});
            }
            graph.edges[latest[head]].weight += fine.edges[e].weight;
            level.edge_images[e] = latest[head];
        }
    }
    graph.link();
    graph.carry_unary(fine, node_images);
    level.node_images = std::move(node_images);
    level.merges = std::move(merges);
    levels_.push_back(std::move(level));
}

/// Each free node joins the neighbour that outweighs its others together. Moving it there can only
/// save, and that stays true of the neighbour afterwards, so whole trees merge at once.
std::vector<Contraction::Merge> Contraction::dominant_edges() const {
    const Graph& fine = graph();
    DisjointSets sets(fine.nodes());
    std::vector<Merge> found(fine.nodes(), {0, kGone});
    std::vector<Node> waiting(fine.nodes());
    for (auto v = static_cast<Node>(fine.labels); v < fine.nodes(); ++v) {
        if (fine.arcs(v).empty()) continue;
        const Arc heaviest = std::ranges::max(fine.arcs(v), {}, &Arc::weight);
        double others = 0;
        for (const Arc& arc : fine.arcs(v)) others += arc.edge == heaviest.edge ? 0 : arc.weight;
        if (heaviest.weight < others || sets.find(heaviest.to) == v) continue;
        sets.attach(v, sets.find(heaviest.to));
        found[v] = {heaviest.to, heaviest.edge};
        ++waiting[heaviest.to];
    }
    std::vector<Merge> merges;
    for (Node leaf = 0; leaf < fine.nodes(); ++leaf) {
        for (Node v = leaf; waiting[v] == 0 && found[v].edge != kGone; v = found[v].node) {
            merges.push_back({v, std::exchange(found[v].edge, kGone)});
            --waiting[found[v].node];
        }
    }
    return merges;
}

/// A search outwards along heavy edges, from the terminals first. A known cut is lighter than any
/// one of them, so they never join two terminals.
std::vector<Contraction::Merge> Contraction::heavy_edges(double heavy) const {
    const Graph& fine = graph();
    std::vector<bool> seen(fine.nodes());
    std::fill_n(seen.begin(), fine.labels, true);
    std::vector<Merge> merges;
    const auto spread_from = [&](Node v) {
        for (const Arc& arc : fine.arcs(v)) {
            if (arc.weight <= heavy || seen[arc.to]) continue;
            seen[arc.to] = true;
            merges.push_back({arc.to, arc.edge});
        }
    };
    for (std::size_t done = 0, root = 0; root < seen.size(); ++root) {
        seen[root] = true;
        spread_from(static_cast<Node>(root));
        for (; done < merges.size(); ++done) spread_from(merges[done].node);
    }
    std::ranges::reverse(merges);
    return merges;
}

void Contraction::merge(std::vector<Merge> merges) {
    const Graph& fine = graph();
    std::vector<Node> images(fine.nodes());
    for (const Merge& merge : merges) images[merge.node] = kGone;
    Node count = 0;
    for (Node& image : images) image = image == kGone ? kGone : count++;
    for (const Merge& merge : backwards(merges)) {
        const Edge& edge = fine.edges[merge.edge];
        images[merge.node] = images[edge.tail == merge.node ? edge.head : edge.tail];
    }
    add_level(fine, std::move(images), count, std::move(merges));
}

void Contraction::merge_dominant() {
    // A round costs about as much as this many steps of the solver's few hundred.
    constexpr Index kStepsPerRound = 25;
    // Rounds on a small graph cost nothing to speak of, and can settle it exactly.
    constexpr Index kSmall = 500;
    while (true) {
        std::vector<Merge> merges = dominant_edges();
        const Index edges = std::ssize(graph().edges);
        if (merges.empty() || (edges > kSmall && std::ssize(merges) * kStepsPerRound < edges))
            return;
        merge(std::move(merges));
    }
}

void Contraction::merge_isolated(Context& context) {
    Isolated isolated = isolate(graph(), flow::Network(graph().nodes(), graph().edges), context);
    std::vector<Entry> flows = flows_of(graph(), isolated);
    const Node count = number_open(isolated.labels, graph().labels);
    if (count == graph().nodes()) return;
    add_level(graph(), std::move(isolated.labels), count, {});
    levels_.back().settled_flows = std::move(flows);
}

bool Contraction::merge_heavier_than(double heavy) {
    std::vector<Merge> merges = heavy_edges(heavy);
    if (merges.empty()) return false;
    merge(std::move(merges));
    return true;
}

std::vector<Node> Contraction::images() const {
    std::vector<Node> images = levels_.front().node_images;
    for (std::size_t level = 1; level < levels_.size(); ++level) {
        for (Node& image : images) image = levels_[level].node_images[image];
    }
    return images;
}

Lists Contraction::lift_level(Index index, const Lists& flows) const {
    const Level& level = levels_[index];
    const Graph& fine = before(index);
    std::vector<std::int32_t> relief_of(fine.edges.size(), kGone);
    Lists reliefs;
    // Parallel edges share their merged edge's flow in proportion to their weights.
    const auto flow_on = [&](std::int32_t e) -> std::pair<std::span<const Entry>, double> {
        if (relief_of[e] != kGone) return {std::as_const(reliefs)[relief_of[e]], 1};
        if (!level.settled_flows.empty() && level.settled_flows[e].label != kFree)
            return {{&level.settled_flows[e], 1}, 1};
        const std::int32_t image = level.edge_images[e];
        if (image == kGone) return {{}, 0};
        const Edge& merged = level.graph.edges[image];
        const double sign = level.node_images[fine.edges[e].tail] == merged.tail ? 1 : -1;
        return {flows[image], sign * fine.edges[e].weight / merged.weight};
    };
    Tally costs(fine.labels);
    for (const auto& [v, e] : level.merges) {
        for (const Arc& arc : fine.arcs(v)) {
            const auto [flow, factor] = flow_on(arc.edge);
            costs.add(flow, arc.to > v ? factor : -factor);
        }
        relief_of[e] = static_cast<std::int32_t>(reliefs.size());
        push_relief(costs, fine.labels, fine.edges[e].weight, fine.edges[e].tail == v ? 1 : -1,
                    reliefs);
        costs.clear();
    }
    Lists lifted;
    lifted.reserve(std::ssize(fine.edges), 2 * flows.entries() + reliefs.entries());
    for (std::int32_t e = 0; e < std::ssize(fine.edges); ++e) {
        const auto [flow, factor] = flow_on(e);
        for (const Entry& entry : flow) lifted.push(entry.label, factor * entry.value);
        lifted.close();
    }
    return lifted;
}

Lists Contraction::lift(Lists flows) const {
    for (Index level = std::ssize(levels_) - 1; level >= 0; --level)
        flows = lift_level(level, flows);
    return flows;
}

Lists Contraction::lower(const Lists& flows) const {
    const Graph& coarse = graph();
    std::vector<std::pair<std::int32_t, std::int32_t>> pairs;
    for (std::int32_t e = 0; e < std::ssize(original_->edges); ++e) {
        std::int32_t image = e;
        for (const Level& level : levels_)
            image = image == kGone ? kGone : level.edge_images[image];
        if (image != kGone) pairs.emplace_back(image, e);
    }
    std::ranges::sort(pairs);
    const std::vector<Node> nodes = images();
    Lists lowered;
    Tally sum(coarse.labels);
    for (auto pair = pairs.begin(); pair != pairs.end();) {
        const std::int32_t image = pair->first;
        for (; pair != pairs.end() && pair->first == image; ++pair) {
            sum.add(
                flows[pair->second],
                nodes[original_->edges[pair->second].tail] == coarse.edges[image].tail ? 1 : -1);
        }
        push_relief(sum, coarse.labels, coarse.edges[image].weight, -1, lowered);
        sum.clear();
    }
    return lowered;
}

}  // namespace corewolfe::cut
