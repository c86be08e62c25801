// One side of one column, as a constraint on the multipliers.
#pragma once

#include "piecewise/terms.hpp"

namespace corewolfe::piecewise {

/// The affine function `side * image[column] + offset`, which must stay under the level. That is
/// zero, unless the program is normalised. A free column has one piece, which is an equality.
struct Piece {
    Index column = 0;
    double side = 1;
    double offset = 0;

    static Piece of(const Terms& terms, Index column, double side) {
        side = terms.is_free(column) ? 1 : std::copysign(1.0, side);
        return {column, side, -terms.slope(column, side)};
    }
    [[nodiscard]] Index id() const { return 2 * column + (side < 0 ? 1 : 0); }
    [[nodiscard]] double at(std::span<const double> image) const {
        return side * image[column] + offset;
    }
};

}  // namespace corewolfe::piecewise
