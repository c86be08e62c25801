// Columns whose values are far from zero and close together, such as times.
#pragma once

#include "matrix/matrix.hpp"

namespace corewolfe {

/// A typical value of each such column, as a few rows show them.
SparseVector find_offsets(const Matrix& matrix);

/// The matrix less those offsets, which every pass subtracts before it sums, so that they cost no
/// digits. Nothing is copied. The magnitude stays that of the caller's values.
CheckedMatrix centred(CheckedMatrix data);
/// Likewise with offsets that were found elsewhere, as on a sample of all the blocks.
CheckedMatrix centred(CheckedMatrix data, SparseVector offsets);

}  // namespace corewolfe
