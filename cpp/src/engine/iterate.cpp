#include "engine/iterate.hpp"

#include <algorithm>

namespace corewolfe {

Iterate::Iterate(const SparseVector& x) : unscaled_(x.size) { move_towards(x, 1); }

void Iterate::move_towards(const SparseVector& vertex, double alpha) {
    if (alpha == 0) return;
    scale_ *= 1 - alpha;
    // Long before the unscaled entries could overflow.
    constexpr double kSmallestScale = 1e-30;
    if (scale_ < kSmallestScale) {
        for (const Index i : support_) unscaled_[i] *= scale_;
        std::erase_if(support_, [&](Index i) { return unscaled_[i] == 0; });
        scale_ = 1;
    }
    bool zeros = false;
    const Index old = nonzeros();
    const double factor = alpha / scale_;
    for (Index k = 0; k < vertex.nonzeros(); ++k) {
        double& entry = unscaled_[vertex.indices[k]];
        if (entry == 0) support_.push_back(vertex.indices[k]);
        entry += factor * vertex.values[k];
        zeros = zeros || entry == 0;
    }
    std::sort(support_.begin() + old, support_.end());
    std::ranges::inplace_merge(support_, support_.begin() + old);
    if (!zeros) return;
    support_.erase(std::unique(support_.begin(), support_.end()),
                   support_.end());  // NOLINT(*-use-ranges)
    std::erase_if(support_, [&](Index i) { return unscaled_[i] == 0; });
}

SparseVector Iterate::sparse() const {
    SparseVector x{std::ssize(unscaled_), support_, std::vector<double>(support_.size())};
    std::ranges::transform(support_, x.values.begin(), [&](Index i) { return (*this)[i]; });
    return x;
}

}  // namespace corewolfe
