// A matrix of low rank, which is never written out.
#pragma once

#include <memory>
#include <vector>

#include "matrix/block.hpp"

namespace corewolfe::completion {

/// The matrix left * right'. A step makes new ones, so the best and the latest can share theirs.
struct Factors {
    Block left;
    Block right;
    double squared_norm = 0;
};
using FactorsPtr = std::shared_ptr<const Factors>;

/// From the two matrices' inner product. It is zero if rounding hides it.
double squared_distance(const Factors& a, const Factors& b, double inner_product);
double squared_distance(const Factors& a, const Factors& b, Context& context);

/// A sum of rank-one atoms, with orthonormal columns and the largest weight first.
struct Atoms {
    Block left;
    std::vector<double> weights;
    Block right;

    /// The singular value decomposition, shrunk if need be until its weights sum to `radius`.
    static Atoms of(const Factors& factors, double radius, Context& context);
    [[nodiscard]] Block weighted_left() const;
};

}  // namespace corewolfe::completion
