// The centre and the unit that bring a column's values to the order of 1.
#pragma once

#include <span>

namespace corewolfe::piecewise {

struct Scaling {
    double centre = 0;
    double unit = 1;  ///< A power of two, which scales without rounding.

    /// From a few of the values, so that an outlier does not flatten the rest. `fallback` is the
    /// unit of a column that is all zeros.
    static Scaling of(std::span<const double> values, bool centred, double fallback);
};

}  // namespace corewolfe::piecewise
