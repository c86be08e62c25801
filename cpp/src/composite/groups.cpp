#include "composite/groups.hpp"

#include <algorithm>

#include "matrix/checks.hpp"

namespace corewolfe::composite {

Groups::Groups(const Domain& domain) {
    // Each group costs the program a column and a row or more.
    constexpr Index kMostGroups = 256;
    const std::vector<Index> sizes = domain.factor_sizes();
    const Index per_group = (std::ssize(sizes) + kMostGroups - 1) / kMostGroups;
    for (Index k = 0; k < std::ssize(sizes); ++k) {
        if (sizes[k] < 1) reject("the domain's factor_sizes must be positive");
        if (k % per_group == 0) starts_.push_back(starts_.back());
        starts_.back() += sizes[k];
    }
    if (starts_.back() != domain.size())
        reject("the domain's factor_sizes do not add up to its size");
}

SparseVector Groups::part_of(const SparseVector& point, Index group) const {
    SparseVector part{point.size};
    Index k = std::ranges::lower_bound(point.indices, starts_[group]) - point.indices.begin();
    for (; k < point.nonzeros() && point.indices[k] < starts_[group + 1]; ++k)
        part.push(point.indices[k], point.values[k]);
    return part;
}

}  // namespace corewolfe::composite
