// From a caller's compressed columns to the rows that the solvers read.
#include <limits>
#include <numeric>

#include "matrix/checks.hpp"
#include "matrix/csr_matrix.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe {
namespace {

constexpr std::string_view kMalformedColumns = "a CscView is malformed: ";

/// Returns the number of entries.
template <class Value, class Position>
Index check_columns(const CscView<Value, Position>& view) {
    const auto starts = view.column_starts;
    const Index first = view.first_index;
    if (first != 0 && first != 1)
        reject(kMalformedColumns, "first_index is ", first, ", not 0 or 1");
    if (view.rows <= 0 || starts.size() < 2 ||
        std::ssize(starts) > std::numeric_limits<Position>::max()) {
        reject(kMalformedColumns, "it has ", view.rows, " rows and ", starts.size(),
               " column starts");
    }
    if (starts[0] != first)
        reject(kMalformedColumns, "its first column starts at ", starts[0], ", but first_index is ",
               first);
    const Index stored = std::min(std::ssize(view.values), std::ssize(view.row_indices));
    for (Index j = 0; j + 1 < std::ssize(starts); ++j) {
        if (starts[j + 1] < starts[j] || starts[j + 1] - first > stored) {
            reject(kMalformedColumns, "column ", j + first, " runs from entry ", starts[j], " to ",
                   starts[j + 1], " of ", stored);
        }
        for (Index p = starts[j] - first; p < starts[j + 1] - first; ++p) {
            if (const Index i = view.row_indices[p]; i < first || i - first >= view.rows) {
                reject(kMalformedColumns, "column ", j + first, " has row index ", i, ", outside ",
                       first, " to ", view.rows - 1 + first);
            }
        }
    }
    return starts.back() - first;
}

}  // namespace

template <class Value, class Position>
CsrCopy::CsrCopy(const CscView<Value, Position>& view) {
    const Index entries = check_columns(view);
    const Index cols = std::ssize(view.column_starts) - 1;
    const Index first = view.first_index;
    const auto arrays = std::make_shared<typename CsrMatrix<Value, Position>::Arrays>();
    auto& [values, columns, starts] = *arrays;
    assign_large(values, entries);
    assign_large(columns, entries);
    starts.resize(view.rows + 1);
    for (const Position i : view.row_indices.first(entries)) ++starts[i - first + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<Position> next = starts;
    for (Index j = 0, p = 0; j < cols; ++j) {
        for (; p < view.column_starts[j + 1] - first; ++p) {
            const Index i = view.row_indices[p] - first;
            const Position at = next[i]++;
            if (at > starts[i] && columns[at - 1] == j)
                reject(kMalformedColumns, "column ", j + first, " has row index ", i + first,
                       " twice");
            values[at] = view.values[p];
            columns[at] = static_cast<Position>(j);
        }
    }
    arrays_ = arrays;
    view_ = CsrView<Value, Position>{values, columns, starts, cols};
}

template CsrCopy::CsrCopy(const CscView<double, std::int32_t>&);
template CsrCopy::CsrCopy(const CscView<double, std::int64_t>&);
template CsrCopy::CsrCopy(const CscView<float, std::int32_t>&);
template CsrCopy::CsrCopy(const CscView<float, std::int64_t>&);

}  // namespace corewolfe
