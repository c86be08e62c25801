// A matrix of low rank, which is never written out.
#pragma once

#include <memory>
#include <vector>

#include "matrix/block.hpp"

namespace corewolfe::completion {

/// The matrix left * right'. The best and the latest iterate share theirs while they are one.
struct Factors {
    Block left;
    Block right;
};
using FactorsPtr = std::shared_ptr<const Factors>;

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
