// Algorithm 1's point: a convex combination that a step changes only where its vertex is not zero.
#pragma once

#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe {

/// One running scale stands for the shrinking of all the other entries.
class Iterate {
public:
    Iterate() = default;
    explicit Iterate(const SparseVector& x);

    /// this = (1 - alpha) * this + alpha * vertex, whose entries may be in any order.
    void move_towards(const SparseVector& vertex, double alpha);

    [[nodiscard]] Index nonzeros() const { return std::ssize(support_); }
    [[nodiscard]] double operator[](Index i) const { return scale_ * unscaled_[i]; }
    [[nodiscard]] SparseVector sparse() const;

private:
    std::vector<double> unscaled_;
    std::vector<Index> support_;  // Increasing.
    double scale_ = 1;
};

}  // namespace corewolfe
