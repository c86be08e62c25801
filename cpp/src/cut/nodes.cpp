#include "cut/nodes.hpp"

namespace corewolfe::cut {

double Nodes::bound_without_flows() const {
    WideSum total(constant);
    for (Node v = 0; v < nodes() && unary.present(); ++v) total.add(cost(v, cheapest(v)));
    return total.floor().high;
}

double Nodes::zero_level() const {
    // Any labelling near such an optimum has terms of at least this size.
    double gains = 0;
    for (Node v = 0; v < nodes() && has_gains; ++v) gains -= std::min(0.0, cost(v, cheapest(v)));
    return 16 * kEpsilon * gains;
}

void Nodes::carry_unary(const Nodes& fine, std::span<const Node> images) {
    if (!fine.unary.present()) return;
    unary = fine.unary;
    has_gains = fine.has_gains;
    unary_rows.assign(nodes(), -1);
    AccurateSum settled;
    settled.add(fine.constant);
    for (Node v = 0; v < fine.nodes(); ++v) {
        if (is_free(images[v])) {
            unary_rows[images[v]] = fine.unary_rows.empty() ? v : fine.unary_rows[v];
        } else {
            settled.add(fine.cost(v, images[v]));
        }
    }
    constant = settled.value();
}

Label label_of(std::span<const Index> classes, Index value) {
    const auto found = std::ranges::lower_bound(classes, value);
    return found != classes.end() && *found == value ? static_cast<Label>(found - classes.begin())
                                                     : kFree;
}

Node number_open(Labelling& images, Index labels) {
    auto count = static_cast<Node>(labels);
    for (Node& image : images) image = image == kFree ? count++ : image;
    return count;
}

}  // namespace corewolfe::cut
