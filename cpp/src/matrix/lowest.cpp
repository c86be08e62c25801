#include "matrix/lowest.hpp"

#include <cmath>

namespace corewolfe {

void Lowest::prune() {
    // Weighted quickselect: [begin, first) is chosen, and the last chosen item is in [first, last).
    auto first = items_.begin();
    auto last = items_.end();
    AccurateSum needed;
    needed.add(total_weight_);
    double weight_in_range = held_weight_;
    // A share this small is the rounding of the weights' sum, and does not call for one more item.
    const double negligible = 2 * kEpsilon * total_weight_;
    bool guess = true;
    while (last - first > 1) {
        // With equal weights the guess is exact. Halving in turn bounds the work for unequal ones.
        const auto size = static_cast<double>(last - first);
        const double rank =
            guess ? std::ceil(needed.value() / weight_in_range * size) - 1 : size / 2;
        const auto split = first + static_cast<Index>(rank >= 0 ? std::min(rank, size - 1) : 0);
        guess = !guess;
        std::ranges::nth_element(first, split, last, {}, &Item::key);
        AccurateSum remaining = needed;
        for (auto item = first; item != split; ++item) remaining.add(-item->weight);
        if (split != first && remaining.value() <= negligible) {
            weight_in_range = needed.value() - remaining.value();
            last = split;
        } else if (remaining.value() - split->weight <= negligible || split + 1 == last) {
            needed = remaining;
            first = split;
            break;
        } else {
            remaining.add(-split->weight);
            weight_in_range -= needed.value() - remaining.value();
            needed = remaining;
            first = split + 1;
        }
    }
    items_.erase(first + 1, items_.end());
    last_needed_ = std::min(needed.value(), first->weight);
    held_weight_ = total_weight_ - needed.value() + first->weight;
    cutoff_ = first->key;
    next_pruning_ = std::max(next_pruning_, 2 * items_.size());
}

std::vector<Lowest::Item> Lowest::take() {
    if (items_.empty() || total_weight_ <= 0) return {};
    prune();
    items_.back().weight = last_needed_;
    return std::move(items_);
}

}  // namespace corewolfe
