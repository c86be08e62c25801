// The order in which the reductions are tried.
#pragma once

#include "cut/reduction/contraction.hpp"

namespace corewolfe::cut {

/// Merges all that is worth merging. At the time limit it returns what it has, but gives up on a
/// grid's remainder.
Contraction reduce(const Problem& problem, Context& context);

/// An isolating flow is rounded like the heaviest weight, which must not show beside the optimum.
bool flows_are_accurate(double heaviest, const Graph& contracted);

}  // namespace corewolfe::cut
