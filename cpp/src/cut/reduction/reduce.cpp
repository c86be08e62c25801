#include "cut/reduction/reduce.hpp"

#include <algorithm>

#include "cut/relaxation/relaxed.hpp"
#include "cut/rounding/labelling.hpp"
#include "cut/tuning.hpp"

namespace corewolfe::cut {
namespace {

void merge_heavy_edges(Contraction& contraction) {
    // Cutting even a small fraction of an edge this many times a known cut could not pay.
    constexpr double kHeavy = 100;
    const auto merge_heavy = [&] {
        const Graph& graph = contraction.graph();
        // A cut that is not zero weighs as much as some edge.
        const auto [lightest, heaviest] = graph.weight_range();
        return heaviest > kHeavy * lightest &&
               contraction.merge_heavier_than(kHeavy * graph.value(first_labelling(graph)));
    };
    do {
        contraction.merge_dominant();
    } while (merge_heavy());
}

}  // namespace

bool flows_are_accurate(WeightRange weights, const Graph& contracted) {
    // Without costs, a cut that is not zero weighs as much as some edge.
    if (!contracted.unary.present() && weights.heaviest <= kFarHeavier * weights.lightest)
        return true;
    return weights.heaviest <= kFarHeavier * std::abs(contracted.bound(terminal_flows(contracted)));
}

void reduce_further(Contraction& contraction, Index before, Context& context) {
    const Index labels = contraction.graph().labels;
    const double worth_repeating = labels <= kFewLabels ? kWorthRepeatingAmongFew : kWorthRepeating;
    // Each merge strengthens the others' tests.
    while (true) {
        context.checkpoint();
        if (!contraction.graph().unary.present()) merge_heavy_edges(contraction);
        context.checkpoint();
        const Index nodes = contraction.graph().nodes();
        if (nodes == labels ||
            static_cast<double>(nodes) > worth_repeating * static_cast<double>(before))
            return;
        before = nodes;
        contraction.merge_isolated(context);
    }
}

Contraction reduce(const Graph& graph, Driver& driver) {
    Context& context = driver.context();
    std::optional<Contraction> contraction;
    driver.within_time_limit([&] {
        contraction.emplace(graph,
                            isolate(graph, flow::Network(graph.nodes(), graph.edges), context));
        if (flows_are_accurate(graph.weight_range(), contraction->graph())) {
            reduce_further(*contraction, graph.nodes(), context);
            return;
        }
        // Isolation must wait until the heavy edges are merged, which costs do not allow.
        contraction = merge_seeds(graph);
        if (!graph.unary.present())
            reduce_further(*contraction, std::numeric_limits<Index>::max(), context);
    });
    return contraction ? std::move(*contraction) : merge_seeds(graph);
}

}  // namespace corewolfe::cut
