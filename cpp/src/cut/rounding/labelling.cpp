#include "cut/rounding/labelling.hpp"

#include <algorithm>
#include <utility>

#include "cut/tuning.hpp"
#include "matrix/disjoint_sets.hpp"

namespace corewolfe::cut {
namespace {

/// Grows each terminal's region along the heaviest edges first, so the heaviest edge cut is one
/// that every labelling must match.
Labelling by_spanning_forest(const Graph& graph) {
    std::vector<Edge> edges = graph.edges;
    std::ranges::stable_sort(edges, std::greater{}, &Edge::weight);
    DisjointSets sets(graph.nodes());
    for (const Edge& edge : edges) {
        const Index a = sets.find(edge.tail);
        const Index b = sets.find(edge.head);
        if (std::max(a, b) >= graph.labels) sets.attach(std::max(a, b), std::min(a, b));
    }
    Labelling labelling(graph.nodes());
    for (Node v = 0; v < graph.nodes(); ++v)
        labelling[v] = static_cast<Label>(sets.find(v) < graph.labels ? sets.find(v) : 0);
    return labelling;
}

struct Share {
    double value;
    Node node;
    Label label;
};

/// As the threshold falls, each node takes the first label, in this direction, whose share exceeds
/// it, and `last` until one does. Returns the number of shares after which the cut was least.
Index replay(const Graph& graph, std::span<const Share> shares, Label last, int direction,
             Labelling& labelling) {
    labelling = graph.fixed;
    std::ranges::replace(labelling, kFree, last);
    AccurateSum change;
    double least = 0;
    Index best_count = 0;
    for (Index count = 1; const auto& [value, v, label] : shares) {
        const Label old = labelling[v];
        if (old == last || direction * label < direction * old) {
            change.add(graph.cost(v, label) - graph.cost(v, old));
            for (const Arc& arc : graph.arcs(v)) {
                if (labelling[arc.to] == old) change.add(arc.weight);
                if (labelling[arc.to] == label) change.add(-arc.weight);
            }
            labelling[v] = label;
        }
        if (change.value() < least) {
            least = change.value();
            best_count = count;
        }
        ++count;
    }
    return best_count;
}

}  // namespace

void improve_by_nodes(const Graph& graph, Labelling& labelling) {
    Tally pulls(graph.labels);
    bool moved = true;
    for (int sweep = 0; sweep < kMostSweeps && std::exchange(moved, false); ++sweep) {
        for (auto v = static_cast<Node>(graph.labels); v < graph.nodes(); ++v) {
            const auto agrees = [&](const Arc& arc) { return labelling[arc.to] == labelling[v]; };
            if (std::ranges::all_of(graph.arcs(v), agrees)) continue;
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

void fuse(const Graph& graph, const Labelling& other, Labelling& labelling) {
    std::vector<bool> seen(graph.nodes());
    std::vector<Node> part;
    const auto visit = [&](Node v) {
        if (seen[v] || labelling[v] == other[v]) return;
        seen[v] = true;
        part.push_back(v);
    };
    for (Node root = 0; root < graph.nodes(); ++root, part.clear()) {
        visit(root);
        double saving = 0;
        for (std::size_t k = 0; k < part.size(); ++k) {  // NOLINT(modernize-loop-convert)
            const Node v = part[k];
            saving += graph.cost(v, labelling[v]) - graph.cost(v, other[v]);
            for (const auto& [to, edge, weight] : graph.arcs(v)) {
                visit(to);
                // An edge within the part is met from both ends.
                const double share = labelling[to] == other[to] ? weight : weight / 2;
                if (labelling[to] != labelling[v]) saving += share;
                if (other[to] != other[v]) saving -= share;
            }
        }
        if (saving <= 0) continue;
        for (const Node v : part) labelling[v] = other[v];
    }
}

std::vector<Label> commonest_first(const Labelling& labelling, Index labels) {
    std::vector<Index> counts(labels);
    for (const Label label : labelling) ++counts[label];
    std::vector<Label> order(labels);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](Label label) { return counts[label]; });
    return order;
}

Labelling first_labelling(const Graph& graph) {
    // This isolates every terminal but the one that pulls hardest.
    Labelling best = graph.fixed;
    std::ranges::replace(best, kFree, strongest_label(graph, graph.fixed));
    if (graph.unary.present()) {
        Labelling cheapest = best;
        for (Node v = 0; v < graph.nodes(); ++v) cheapest[v] = graph.cheapest(v, best[v]);
        if (graph.value(cheapest) < graph.value(best)) best = std::move(cheapest);
    } else if (!graph.edges.empty()) {
        // That is already within the promise unless some edges are far lighter than its cut.
        const double lightest = graph.weight_range().lightest;
        if (graph.value(best) > lightest * static_cast<double>(graph.edges.size())) {
            Labelling other = by_spanning_forest(graph);
            if (graph.value(other) < graph.value(best)) best = std::move(other);
        }
    }
    improve_by_nodes(graph, best);
    return best;
}

Labelling round_to_largest(const Lists& x) {
    Labelling labelling(x.size());
    for (Index v = 0; v < x.size(); ++v)
        labelling[v] = std::ranges::max(x[v], {}, &Entry::value).label;
    return labelling;
}

Labelling round_with_guarantee(const Graph& graph, const Lists& x, Context& context) {
    // The guarantee needs the label that x cuts most to come last.
    std::vector<double> cut_by(graph.labels);
    Tally difference(graph.labels);
    for (const auto& [tail, head, weight] : graph.edges) {
        difference.add(x[tail], 1);
        difference.add(x[head], -1);
        for (const Label label : difference.labels())
            cut_by[label] += weight * std::abs(difference[label]);
        difference.clear();
    }
    const auto last = static_cast<Label>(std::ranges::max_element(cut_by) - cut_by.begin());
    std::vector<Share> shares;
    for (auto v = static_cast<Node>(graph.labels); v < graph.nodes(); ++v) {
        for (const auto& [label, value] : x[v]) {
            if (label != last) shares.push_back({value, v, label});
        }
    }
    std::ranges::stable_sort(shares, std::greater{}, &Share::value);
    std::array<Labelling, 2> found;
    for (int k = 0; k < 2; ++k) {
        context.checkpoint();
        const Index count = replay(graph, shares, last, 1 - 2 * k, found[k]);
        replay(graph, std::span(shares).first(count), last, 1 - 2 * k, found[k]);
    }
    return std::move(found[graph.value(found[1]) < graph.value(found[0]) ? 1 : 0]);
}

}  // namespace corewolfe::cut
