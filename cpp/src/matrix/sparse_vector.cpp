#include "matrix/sparse_vector.hpp"

#include <algorithm>

#include "kernels/numeric.hpp"

namespace corewolfe {

std::vector<double> SparseVector::dense() const {
    std::vector<double> entries(size);
    for (Index k = 0; k < nonzeros(); ++k) entries[indices[k]] += values[k];
    return entries;
}

SparseVector SparseVector::from_dense(std::span<const double> entries) {
    const std::size_t count = entries.size() - std::ranges::count(entries, 0.0);
    SparseVector vector{std::ssize(entries), std::vector<Index>(count), std::vector<double>(count)};
    // Writing every entry, and advancing past the nonzeros, avoids an unpredictable branch.
    for (std::size_t j = 0, k = 0; k < count; ++j) {
        vector.indices[k] = static_cast<Index>(j);
        vector.values[k] = entries[j];
        k += entries[j] != 0 ? 1 : 0;
    }
    return vector;
}

SparseVector canonical(const SparseVector& vector) {
    if (std::ranges::adjacent_find(vector.indices, std::greater_equal{}) == vector.indices.end() &&
        std::ranges::count(vector.values, 0.0) == 0)
        return vector;
    // Past this density, a scatter and a scan beat a sort.
    constexpr Index kDenseFraction = 16;
    if (vector.nonzeros() * kDenseFraction > vector.size)
        return SparseVector::from_dense(vector.dense());

    std::vector<Index> order = all_indices(vector.nonzeros());
    std::ranges::stable_sort(order, {}, [&](Index k) { return vector.indices[k]; });
    SparseVector sorted{vector.size};
    for (auto next = order.begin(); next != order.end();) {
        const Index index = vector.indices[*next];
        double total = 0;
        for (; next != order.end() && vector.indices[*next] == index; ++next)
            total += vector.values[*next];
        if (total != 0) sorted.push(index, total);
    }
    return sorted;
}

void append(SparseVector& target, double factor, const SparseVector& vector) {
    for (Index k = 0; k < vector.nonzeros(); ++k)
        target.push(vector.indices[k], factor * vector.values[k]);
}

double dot(const SparseVector& vector, std::span<const double> dense) {
    AccurateSum total;
    for (Index k = 0; k < vector.nonzeros(); ++k)
        total.add(vector.values[k] * dense[vector.indices[k]]);
    return total.value();
}

}  // namespace corewolfe
