// Steepest-edge pricing.
#pragma once

#include <span>
#include <vector>

#include "matrix/block.hpp"

namespace corewolfe::lp {

/// Estimates the squared length of each row of [I T], which is the edge along which that row moves
/// the reduced costs.
///
/// Exact lengths would take a pass over T at every pivot. The product of [I T] with a few fixed
/// sign vectors keeps lengths to within a small factor, and pivots like any other column.
class EdgeLengths {
public:
    void reset(const Block& tableau, Context& context);
    /// Follows a pivot on entry i of this tableau column.
    void pivot(Index i, std::span<const double> column, const Context& context);

    double operator[](Index i) const { return lengths_[i]; }

private:
    Block sketch_;
    Block signs_;
    std::vector<double> lengths_;
};

}  // namespace corewolfe::lp
