// Which rows and columns the next round works on.
#pragma once

#include <vector>

#include "piecewise/first_order/point.hpp"

namespace corewolfe::piecewise {

/// How far a round typically moved a residual, and an entry of the image that was near the level.
/// The next round will move them about as far.
struct Movement {
    double rows = kInfinity;
    double columns = kInfinity;

    static Movement between(const Point& before, const Point& after, const Program& program);
};

/// The rows that are free, on the wrong side of their bound, or within `band` of that.
std::vector<Index> rows_in_play(const Program& program, const Point& point, double band);

/// The columns that are in use or free, and up to `places` others: the highest that are within
/// `band` of the level.
std::vector<Index> columns_in_play(const Program& program, const Point& point,
                                   std::span<const double> image, double band, double places);

/// How far the columns that are not among `cols` rise above the level, as a fraction of it.
double overshoot(const Program& program, const Point& point, std::span<const Index> cols);

}  // namespace corewolfe::piecewise
