// Bringing z nearly under the level, so that it proves a good bound.
#pragma once

#include <vector>

#include "piecewise/first_order/point.hpp"

namespace corewolfe::piecewise {

/// The point's z, moved so that few entries of its image are over the level, and none by much.
///
/// Scaling z down would lose the worst entry's excess on the whole bound, and the worst entries are
/// those of rare columns, which cost almost nothing to mend. So z is projected on the limit of
/// each column that is near it in turn, as in Hildreth's method. A column that has a
/// weight is also pulled up to the level, because slack there costs the bound too.
SparseVector repair(const Program& program, const Point& point, Index sweeps, Context& context);

}  // namespace corewolfe::piecewise
