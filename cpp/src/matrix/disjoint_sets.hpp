// Union-find.
#pragma once

#include "kernels/numeric.hpp"

namespace corewolfe {

class DisjointSets {
public:
    explicit DisjointSets(Index count) : parents_(all_indices(count)) {}

    Index find(Index item) {
        while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
        return item;
    }
    /// Both must be roots.
    void attach(Index root, Index to) { parents_[root] = to; }

private:
    std::vector<Index> parents_;
};

}  // namespace corewolfe
