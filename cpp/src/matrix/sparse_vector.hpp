// Operations on sparse vectors that the public interface does not need.
#pragma once

#include "corewolfe/views.hpp"

namespace corewolfe {

/// The same vector with increasing indices, repeated ones summed, and no stored zero.
SparseVector canonical(const SparseVector& vector);

/// Whether they store the same entries in the same order.
inline bool same_entries(const SparseVector& a, const SparseVector& b) {
    return a.indices == b.indices && a.values == b.values;
}

/// target += factor * vector, by repeating indices.
void append(SparseVector& target, double factor, const SparseVector& vector);

double dot(const SparseVector& vector, std::span<const double> dense);

}  // namespace corewolfe
