// Convex sets, known through their linear oracles.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe {

/// Derive from this for a set of your own: `size` and `minimize` are enough.
class Domain {
public:
    Domain() = default;
    Domain(const Domain&) = delete;
    Domain& operator=(const Domain&) = delete;
    virtual ~Domain() = default;

    [[nodiscard]] virtual Index size() const = 0;
    /// A point of the set that minimises `direction . x`. Every bound rests on this being exact.
    [[nodiscard]] virtual SparseVector minimize(std::span<const double> direction) const = 0;

    /// For speed only: up to `count` points of the set that are good for this direction.
    [[nodiscard]] virtual std::vector<SparseVector> good_points(
        std::span<const double> /*direction*/, Index /*count*/) const {
        return {};
    }
    /// For speed only: the sizes of consecutive sets of which this one is the product.
    [[nodiscard]] virtual std::vector<Index> factor_sizes() const { return {size()}; }
};

using DomainPtr = std::shared_ptr<const Domain>;

/// These copy their arguments, and throw std::invalid_argument for an empty set.
namespace domains {

DomainPtr simplex(Index size);
/// The simplex with no entry above 1 / r.
DomainPtr capped_simplex(Index size, double r);
/// Its limits may be infinite, and `minimize` may then return infinite entries.
DomainPtr box(std::span<const double> lower, std::span<const double> upper);
DomainPtr l1_ball(Index size, double radius);
DomainPtr l2_ball(Index size, double radius);
DomainPtr product(std::vector<DomainPtr> factors);
/// The convex hull of the union of bounded sets.
DomainPtr convex_hull(std::vector<DomainPtr> members);

}  // namespace domains
}  // namespace corewolfe
