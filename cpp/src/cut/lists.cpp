#include "cut/lists.hpp"

#include <cmath>
#include <numeric>

namespace corewolfe::cut {

Lists Lists::transposed(Index labels) const {
    Lists result = empty(labels + 1);
    for (const Entry& entry : entries_) ++result.starts_[entry.label + 2];
    std::partial_sum(result.starts_.begin(), result.starts_.end(), result.starts_.begin());
    result.entries_.resize(entries_.size());
    for (Label i = 0; i < size(); ++i) {
        for (const Entry& entry : (*this)[i])
            result.entries_[result.starts_[entry.label + 1]++] = {i, entry.value};
    }
    result.starts_.pop_back();
    return result;
}

SparseVector Lists::flattened(Index labels) const {
    SparseVector flat{size() * labels};
    flat.indices.reserve(entries());
    flat.values.reserve(entries());
    for (Index i = 0; i < size(); ++i) {
        for (const Entry& entry : (*this)[i]) {
            if (entry.value != 0) flat.push(i * labels + entry.label, entry.value);
        }
    }
    return flat;
}

Lists Lists::from_flat(const SparseVector& flat, Index labels) {
    Lists lists;
    Index k = 0;
    for (Index first = 0; first < flat.size; first += labels) {
        for (; k < flat.nonzeros() && flat.indices[k] < first + labels; ++k)
            lists.push(static_cast<Label>(flat.indices[k] - first), flat.values[k]);
        lists.close();
    }
    return lists;
}

double distance(std::span<const Entry> a, std::span<const Entry> b) {
    double total = 0;
    auto other = b.begin();
    for (const Entry& entry : a) {
        for (; other != b.end() && other->label < entry.label; ++other) total += other->value;
        total += std::abs(entry.value -
                          (other != b.end() && other->label == entry.label ? (other++)->value : 0));
    }
    for (; other != b.end(); ++other) total += other->value;
    return total / 2;
}

}  // namespace corewolfe::cut
