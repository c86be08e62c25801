// Minimisers over a step in [0, 1].
#pragma once

#include <functional>
#include <span>

namespace corewolfe {

/// For any convex function, by golden-section search.
double minimise_convex(const std::function<double(double)>& value);

/// Exactly, for the maximum over i of (1 - step) * from[i] + step * to[i]. With `absolute`, the
/// negated lines count too.
double minimise_maximum(std::span<const double> from, std::span<const double> to, bool absolute);

}  // namespace corewolfe
