// The order in which the reductions are tried.
#pragma once

#include "cut/reduction/contraction.hpp"

namespace corewolfe::cut {

/// Merges all that is worth merging. At the time limit it returns what it has.
Contraction reduce(const Graph& original, Context& context);

}  // namespace corewolfe::cut
