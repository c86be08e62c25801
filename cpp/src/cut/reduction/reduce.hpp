// The order in which the reductions are tried.
#pragma once

#include "cut/reduction/contraction.hpp"
#include "engine/driver.hpp"

namespace corewolfe::cut {

/// Merges the seeds of each label, and nothing else that has a choice.
inline Contraction merge_seeds(const Graph& graph) { return {graph, {graph.fixed, {}}}; }

/// Merges all that is worth merging. At the time limit it returns what it has.
Contraction reduce(const Graph& graph, Driver& driver);

/// Goes on from an isolation that began with `before` nodes. The time limit leaves it consistent.
void reduce_further(Contraction& contraction, Index before, Context& context);

/// An isolating flow is rounded like the heaviest weight, which must not show beside the optimum.
bool flows_are_accurate(WeightRange weights, const Graph& contracted);

}  // namespace corewolfe::cut
