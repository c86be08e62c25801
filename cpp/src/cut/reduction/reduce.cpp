#include "cut/reduction/reduce.hpp"

#include <algorithm>

#include "cut/relaxation/relaxed.hpp"
#include "cut/rounding/labelling.hpp"
#include "cut/tuning.hpp"

namespace corewolfe::cut {
namespace {

/// A flow is rounded like its edge's weight, which must not show beside the optimum.
bool flows_are_accurate(const Graph& original, const Graph& contracted) {
    constexpr double kFarHeavier = 1e4;
    return original.edges.empty() ||
           std::ranges::max(original.edges, {}, &Edge::weight).weight <=
               kFarHeavier * std::abs(contracted.bound(terminal_flows(contracted)));
}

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

Contraction reduce(const Graph& original, Context& context) {
    const bool unary = original.unary.present();
    Contraction contraction(original, isolate(original, context));
    Index before = original.nodes();
    if (!flows_are_accurate(original, contraction.graph())) {
        contraction = {original, {original.fixed, {}}};
        if (unary) return contraction;
        before = std::numeric_limits<Index>::max();
    }
    // Each merge strengthens the others' tests.
    while (true) {
        if (!unary) merge_heavy_edges(contraction);
        const Index nodes = contraction.graph().nodes();
        if (nodes == original.labels ||
            static_cast<double>(nodes) > kWorthRepeating * static_cast<double>(before))
            return contraction;
        before = nodes;
        contraction.merge_isolated(context);
    }
}

}  // namespace corewolfe::cut
