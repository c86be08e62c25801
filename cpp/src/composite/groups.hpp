// A product domain, split into runs of coordinates that can be chosen independently.
#pragma once

#include <vector>

#include "corewolfe/domains.hpp"

namespace corewolfe::composite {

class Groups {
public:
    explicit Groups(const Domain& domain);

    [[nodiscard]] Index count() const { return std::ssize(starts_) - 1; }
    /// The point, with the other groups' coordinates set to zero.
    [[nodiscard]] SparseVector part_of(const SparseVector& point, Index group) const;
    [[nodiscard]] std::span<const double> part_of(std::span<const double> all, Index group) const {
        return all.subspan(starts_[group], starts_[group + 1] - starts_[group]);
    }

private:
    std::vector<Index> starts_{0};
};

}  // namespace corewolfe::composite
