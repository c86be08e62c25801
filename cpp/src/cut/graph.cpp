#include "cut/graph.hpp"

#include <numeric>

#include "kernels/wide_sum.hpp"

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
    // Costs of both signs can cancel, so their products are exact.
    WideSum total(constant);
    for (const auto& [tail, head, weight] : edges) {
        if (const double length = distance(x[tail], x[head]); length > 0)
            total.add(weight * length);
    }
    for (Node v = 0; v < nodes() && unary.present(); ++v) {
        for (const auto& [label, share] : x[v]) total.add_product(share, cost(v, label));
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
