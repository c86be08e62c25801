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
    const auto known_cut = [&] {
        return contraction.graph().value(first_labelling(contraction.graph()));
    };
    do {
        contraction.merge_dominant();
    } while (contraction.merge_heavier_than(kHeavy * known_cut()));
}

}  // namespace

bool flows_are_accurate(double heaviest, const Graph& contracted) {
    return heaviest <= kFarHeavier * std::abs(contracted.bound(terminal_flows(contracted)));
}

Contraction reduce(const Problem& problem, Context& context) {
    const Graph& original = problem.graph;
    const bool unary = original.unary.present();
    const bool fresh = problem.isolated_from == 0;
    if (!fresh) context.checkpoint();
    Contraction contraction(
        original, fresh
                      ? isolate(original, flow::Network(original.nodes(), original.edges), context)
                      : Isolated{original.fixed, {}});
    Index before = fresh ? original.nodes() : problem.isolated_from;
    if (fresh && !original.edges.empty() &&
        !flows_are_accurate(std::ranges::max(original.edges, {}, &Edge::weight).weight,
                            contraction.graph())) {
        contraction = {original, {original.fixed, {}}};
        if (unary) return contraction;
        before = std::numeric_limits<Index>::max();
    }
    // Each merge strengthens the others' tests.
    while (true) {
        if (!fresh) context.checkpoint();
        if (!unary) merge_heavy_edges(contraction);
        if (!fresh) context.checkpoint();
        const Index nodes = contraction.graph().nodes();
        if (nodes == original.labels ||
            static_cast<double>(nodes) > kWorthRepeating * static_cast<double>(before))
            return contraction;
        before = nodes;
        contraction.merge_isolated(context);
    }
}

}  // namespace corewolfe::cut
