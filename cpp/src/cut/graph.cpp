#include "cut/graph.hpp"

#include <numeric>

#include "kernels/numeric.hpp"

namespace corewolfe::cut {

void Graph::link() {
    arc_starts.assign(nodes() + 2, 0);
    for (const Edge& edge : edges) {
        ++arc_starts[edge.tail + 2];
        ++arc_starts[edge.head + 2];
    }
    std::partial_sum(arc_starts.begin(), arc_starts.end(), arc_starts.begin());
    arc_list.resize(2 * edges.size());
    for (std::int32_t e = 0; const auto& [tail, head, weight] : edges) {
        arc_list[arc_starts[tail + 1]++] = {head, e, weight};
        arc_list[arc_starts[head + 1]++] = {tail, e++, weight};
    }
    arc_starts.pop_back();
}

double Graph::value(const Labelling& labelling) const {
    AccurateSum total;
    total.add(constant);
    for (const auto& [tail, head, weight] : edges) {
        if (labelling[tail] != labelling[head]) total.add(weight);
    }
    for (Node v = 0; v < nodes() && unary.present(); ++v) total.add(cost(v, labelling[v]));
    return total.value();
}

double Graph::value(const Lists& x) const {
    AccurateSum total;
    total.add(constant);
    for (const auto& [tail, head, weight] : edges) total.add(weight * distance(x[tail], x[head]));
    for (Node v = 0; v < nodes() && unary.present(); ++v) {
        for (const auto& [label, share] : x[v]) total.add(share * cost(v, label));
    }
    return total.value();
}

void Graph::add_flows(Node v, const Lists& flows, Tally& tally) const {
    for (const Arc& arc : arcs(v)) tally.add(flows[arc.edge], arc.to > v ? 1 : -1);
}

double Graph::least_cost(Node v, const Tally& flows) const {
    if (!is_free(v)) return cost(v, fixed[v]) + flows[fixed[v]];
    double least = kInfinity;
    if (unary.present()) {
        for (Label label = 0; label < labels; ++label)
            least = std::min(least, cost(v, label) + flows[label]);
        return least;
    }
    for (const Label label : flows.labels()) least = std::min(least, flows[label]);
    return std::ssize(flows.labels()) < labels ? std::min(least, 0.0) : least;
}

double Graph::bound(const Lists& flows) const {
    AccurateSum total;
    total.add(constant);
    Tally tally(labels);
    for (Node v = 0; v < nodes(); ++v) {
        add_flows(v, flows, tally);
        total.add(least_cost(v, tally));
        tally.clear();
    }
    return total.value();
}

Lists indicator(const Labelling& labelling) {
    Lists x;
    for (const Label label : labelling) {
        x.push(label, 1);
        x.close();
    }
    return x;
}

}  // namespace corewolfe::cut
