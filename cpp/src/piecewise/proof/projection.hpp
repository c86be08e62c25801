// Moving multipliers onto the equalities, which shrinking them cannot reach.
#pragma once

#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// Makes the entries of `z` on each intercept add up to what is `due`, within their limits. Rows
/// that are strictly within them move if they suffice. It may list zeros, and only those move.
/// Returns the most that a sum then lacks.
double balance(const Program& program, SparseVector& z, std::span<const double> due);

/// Likewise for all the rows' multipliers, and the intercepts' costs. Returns their nonzeros.
SparseVector balanced(const Program& program, std::span<double> z);

/// Moves z, whose image is given, onto the columns that have no slope to hold it: the free ones,
/// and those that the fit or the image has taken off their anchors. Each row moves in proportion
/// to its room, by conjugate gradients on those columns alone. Unless it is thorough, it leaves a
/// miss that is within one rounding. Returns what that cost, which is zero if nothing could move.
double project(const Program& program, const Fit& fit, std::span<const double> image,
               SparseVector& z, bool thorough, Context& context);

}  // namespace corewolfe::piecewise
