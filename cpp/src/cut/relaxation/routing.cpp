#include "cut/relaxation/routing.hpp"

#include <algorithm>
#include <utility>

#include "cut/relaxation/augmenter.hpp"

namespace corewolfe::cut {
namespace {

/// A label's excess at a node is how far its cost is below the least of the labels routed so far.
class Router {
public:
    Router(const Graph& graph, const Lists& flows, const Routing& routing, Context& context)
        : graph_(graph),
          dust_(routing.dust),
          augmenter_(graph, dust_, context),
          least_costs_(graph.nodes()) {
        for (const Arc& arc : graph.arcs(routing.background))
            augmenter_.excess(arc.to) = least_costs_[arc.to] = -arc.weight;
        for (std::int32_t e = 0; e < flows.size(); ++e) {
            for (const Entry& entry : flows[e]) reserve(e, entry.value);
        }
        augmenter_.begin();
    }

    /// Adds to the open lists the label's new flows by edge, and the nodes where it is stuck.
    void route(std::span<const Entry> old_flows, Index budget, Lists& flows, Lists& stuck) {
        for (const auto& [e, flow] : old_flows) {
            augmenter_.channel(e).flow = flow;
            augmenter_.excess(graph_.edges[e].tail) -= flow;
            augmenter_.excess(graph_.edges[e].head) += flow;
        }
        augmenter_.allow(budget);
        for (std::size_t k = 0, count = augmenter_.touched_nodes().size(); k < count; ++k) {
            const Node source = augmenter_.touched_nodes()[k];
            if (augmenter_.excess(source) <= dust_) continue;
            augmenter_.drain(source);
        }
        const auto collect = [&](std::int32_t e) {
            const double flow = std::exchange(augmenter_.channel(e).flow, 0);
            if (flow == 0) return;
            flows.push(e, flow);
            reserve(e, flow);
        };
        for (const Entry& entry : old_flows) collect(entry.label);
        for (const std::int32_t e : augmenter_.used_edges()) collect(e);
        for (const Node v : augmenter_.touched_nodes()) {
            double& excess = augmenter_.excess(v);
            if (excess > dust_ && graph_.is_free(v)) stuck.push(v, excess);
            excess = least_costs_[v] -= std::max(0.0, excess);
        }
        augmenter_.restart();
    }

private:
    /// Keeps the flows of other labels within the edge's weight of this one.
    void reserve(std::int32_t e, double flow) {
        Augmenter::Channel& channel = augmenter_.channel(e);
        channel.low = std::max(channel.low, flow - graph_.edges[e].weight);
        channel.high = std::min(channel.high, flow + graph_.edges[e].weight);
    }

    const Graph& graph_;
    double dust_;
    Augmenter augmenter_;
    std::vector<double> least_costs_;
};

}  // namespace

Routed route(const Graph& graph, const Lists& flows, const Routing& routing, Context& context) {
    const Lists by_label = flows.transposed(graph.labels);
    Router router(graph, flows, routing, context);
    // Each label has its share of the effort, and what it leaves goes to the next.
    const double effort_per_flow = routing.effort * static_cast<double>(graph.arc_list.size()) /
                                   static_cast<double>(std::max<Index>(1, flows.entries()));
    Lists routed;
    routed.reserve(graph.labels, 2 * flows.entries());
    Lists stuck;
    for (Label label = 0; label < graph.labels; ++label) {
        const auto old_flows = by_label[label];
        if (label == routing.background) {
            routed.add(old_flows);
        } else {
            router.route(
                old_flows,
                static_cast<Index>(effort_per_flow * static_cast<double>(old_flows.size())), routed,
                stuck);
            routed.close();
        }
        stuck.close();
    }
    return {routed.transposed(flows.size()), stuck.transposed(graph.nodes())};
}

}  // namespace corewolfe::cut
