// The atoms that a corrective method holds, and the least of a quadratic over their hull.
#pragma once

#include <functional>

#include "composite/mixture.hpp"
#include "composite/smooth/simplex_qp.hpp"

namespace corewolfe::composite {

class Hull {
public:
    /// Entry (k, l) is the quadratic's curvature between atoms `first + k` and l, each measured
    /// from the centre.
    using Products = std::function<Block(std::span<const Mixture> atoms, Index first,
                                         const SparseVector& centre)>;

    Hull(Products products, Context& context) : products_(std::move(products)), qp_(context) {}

    /// The first atoms, with weights that sum to 1. Those that are left out are zero.
    void start(std::vector<Mixture> atoms, std::span<const double> weights);
    /// Returns how many were new.
    Index add(std::vector<Mixture> atoms);
    /// `slope` is the quadratic's at x().
    void minimise(std::span<const double> slope, double tolerance);
    /// Those that have had no weight for this many solves.
    void drop_idle(Index patience);

    [[nodiscard]] Mixture x() const;
    [[nodiscard]] Index size() const { return std::ssize(atoms_); }
    [[nodiscard]] Index in_use() const { return count_nonzeros(qp_.weights()); }

private:
    Products products_;
    SimplexQp qp_;
    SparseVector centre_;  // A point of the set, so that an offset of the whole costs no digits.
    std::vector<Mixture> atoms_;
    std::vector<Index> idle_;
};

/// Without those that repeat an earlier one.
std::vector<Mixture> distinct(std::vector<Mixture> atoms);

/// The products, for a curvature that can be applied to one vector at a time.
Hull::Products products_by(std::function<std::vector<double>(const SparseVector&)> curvature,
                           Context& context);

}  // namespace corewolfe::composite
