#include "cut/graph.hpp"

#include <numeric>

#include "kernels/wide_sum.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::cut {

void Graph::link() {
    arc_starts.assign(nodes() + 2, 0);
    for (const Edge& edge : edges) {
        ++arc_starts[edge.tail + 2];
        ++arc_starts[edge.head + 2];
    }
    std::partial_sum(arc_starts.begin(), arc_starts.end(), arc_starts.begin());
    reserve_large(arc_list, 2 * edges.size());
    arc_list.resize(2 * edges.size());
    for (std::int32_t e = 0; const auto& [tail, head, weight] : edges) {
        arc_list[arc_starts[tail + 1]++] = {head, e, weight};
        arc_list[arc_starts[head + 1]++] = {tail, e++, weight};
    }
    arc_starts.pop_back();
}

WeightRange Graph::weight_range() const {
    WeightRange range;
    for (const Edge& edge : edges) range.add(edge.weight);
    return range;
}

double Graph::value(const Lists& x) const {
    // Costs of both signs can cancel, so their products are exact.
    WideSum total(constant);
    for (const auto& [tail, head, weight] : edges) {
        if (const double length = distance(x[tail], x[head]); length > 0)
            total.add(weight * length);
    }
    for (Node v = 0; v < nodes() && unary.present(); ++v) {
        for (const auto& [label, share] : x[v]) {
            if (forbids(v, label)) return kInfinity;
            total.add_product(share, cost(v, label));
        }
    }
    return total.value();
}

double Graph::bound(const Lists& flows) const {
    if (flows.entries() == 0) return bound_without_flows();
    WideSum total(constant);
    NodeCosts costs(*this);
    for (Node v = 0; v < nodes(); ++v) {
        for (const Arc& arc : arcs(v)) {
            const double sign = arc.to > v ? 1 : -1;
            for (const auto& [label, flow] : flows[arc.edge]) costs.add(v, label, sign * flow);
        }
        const Wide least = costs.least(v);
        if (least.high != 0) total.add(least);
    }
    return total.floor().high;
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
