// Making z feasible, so that it proves a bound.
#pragma once

#include <vector>

#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// Makes z meet the program's equalities, within its bounds. Free rows move if they suffice.
void balance(const Program& program, std::span<double> z);

/// The point's z, moved so that few entries of its image are over the level, and none by much.
///
/// Scaling z down would lose the worst entry's excess on the whole bound, and the worst entries are
/// those of rare columns, which cost almost nothing to mend. So z is projected on the limit of
/// each column within `band` of the level in turn, as in Hildreth's method. A column that has a
/// weight is also pulled up to the level, because slack there costs the bound too.
std::vector<double> repair(const Program& program, const Point& point, double band, Index sweeps,
                           Context& context);

}  // namespace corewolfe::piecewise
