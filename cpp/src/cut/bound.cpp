// What flows prove. A heavy edge's flow is a cost at one end and a gain at the other, and in plain
// sums would swallow the light costs beside it.
#include <cmath>

#include "cut/graph.hpp"
#include "kernels/wide_sum.hpp"

namespace corewolfe::cut {
namespace {

/// The costs of one node's labels, flows included.
class NodeCosts {
public:
    explicit NodeCosts(const Graph& graph)
        : graph_(graph), sums_(graph.labels), owners_(graph.labels, -1) {}

    Wide least(Node v, const Lists& flows) {
        carried_.clear();
        for (const Arc& arc : graph_.arcs(v)) {
            const double sign = arc.to > v ? 1 : -1;
            for (const auto& [label, flow] : flows[arc.edge]) sum_of(v, label).add(sign * flow);
        }
        if (!graph_.is_free(v)) return sum_of(v, graph_.fixed[v]).floor();
        Wide least{least_without_flow(v)};
        for (const Label label : carried_) {
            if (!graph_.forbids(v, label)) least = std::min(least, sums_[label].floor());
        }
        return least;
    }

private:
    WideSum& sum_of(Node v, Label label) {
        if (owners_[label] != v) {
            owners_[label] = v;
            sums_[label] = WideSum(graph_.cost(v, label));
            carried_.push_back(label);
        }
        return sums_[label];
    }

    [[nodiscard]] double least_without_flow(Node v) const {
        if (!graph_.unary.present()) return std::ssize(carried_) < graph_.labels ? 0 : kInfinity;
        double least = kInfinity;
        for (Label label = 0; label < graph_.labels; ++label) {
            if (owners_[label] != v) least = std::min(least, graph_.cost(v, label));
        }
        return least;
    }

    const Graph& graph_;
    std::vector<WideSum> sums_;
    std::vector<Node> owners_;  // The node that each sum is for.
    std::vector<Label> carried_;
};

}  // namespace

double Graph::bound(const Lists& flows) const {
    WideSum total(constant);
    NodeCosts costs(*this);
    for (Node v = 0; v < nodes(); ++v) {
        const Wide least = costs.least(v, flows);
        total.add(least.high);
        if (least.low != 0) total.add(least.low);
    }
    return total.floor().high;
}

}  // namespace corewolfe::cut
