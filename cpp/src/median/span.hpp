// The median of a few long vectors, found in the space that they span.
#pragma once

#include "median/points.hpp"

namespace corewolfe::median {

/// The convex combination of the points that is their median, as far as their products with each
/// other can tell. It proves nothing: the caller probes it on the data. The points suit strips.
SparseVector median_in_span(const Points& points, Context& context);

}  // namespace corewolfe::median
