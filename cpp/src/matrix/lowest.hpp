// Selection of the items with the lowest keys from a stream.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/numeric.hpp"

namespace corewolfe {

/// Keeps the lowest keys up to a total weight, in time linear in the stream and memory linear in
/// the answer. Among equal keys the choice is arbitrary but repeatable.
class Lowest {
public:
    struct Item {
        double key;
        Index index;
        double weight;
    };

    explicit Lowest(double total_weight) : total_weight_(total_weight) {}

    /// Keys from here up cannot be chosen.
    [[nodiscard]] double cutoff() const { return cutoff_; }

    void offer(double key, Index index, double weight = 1) {
        if (!(key < cutoff_) || weight <= 0) return;
        items_.push_back({key, index, weight});
        held_weight_ += weight;
        if (held_weight_ > 2 * total_weight_ && items_.size() >= next_pruning_) prune();
    }

    /// The chosen items. The last has the highest key, and only the weight that was still needed.
    std::vector<Item> take();

private:
    void prune();

    double total_weight_;
    double held_weight_ = 0;
    double last_needed_ = 0;
    double cutoff_ = kInfinity;
    std::size_t next_pruning_ = 32;
    std::vector<Item> items_;
};

}  // namespace corewolfe
