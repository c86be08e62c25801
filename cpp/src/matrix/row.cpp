#include "matrix/row.hpp"

#include <algorithm>
#include <utility>

#include "matrix/csr_matrix.hpp"
#include "matrix/dense_matrix.hpp"

namespace corewolfe {

Row Row::from_dense(std::vector<double> entries) {
    if (2 * std::ranges::count(entries, 0.0) < std::ssize(entries)) return {std::move(entries)};
    Row row;
    for (std::int32_t j = 0; j < std::ssize(entries); ++j) {
        if (entries[j] == 0) continue;
        row.values.push_back(entries[j]);
        row.columns.push_back(j);
    }
    return row;
}

CheckedMatrix stack(std::span<const Row* const> rows, Index cols) {
    Index stored = 0;
    double magnitude = 0;
    for (const Row* row : rows) {
        stored += std::ssize(row->values);
        magnitude = std::max(magnitude, norm_inf(row->values));
    }
    const Index count = std::ssize(rows);
    if (2 * stored > count * cols) {
        std::vector<double> values(count * cols);
        for (Index i = 0; i < count; ++i)
            rows[i]->add_to(std::span(values).subspan(i * cols, cols));
        return {std::make_unique<DenseMatrix<double>>(std::move(values), count, cols,
                                                      Layout::row_major),
                magnitude};
    }
    using Sparse = CsrMatrix<double, Index>;
    Sparse::Arrays arrays{.values = {}, .columns = {}, .row_starts = {0}};
    arrays.values.reserve(stored);
    arrays.columns.reserve(stored);
    for (const Row* row : rows) {
        arrays.values.insert(arrays.values.end(), row->values.begin(), row->values.end());
        for (std::size_t k = 0; k < row->values.size(); ++k)
            arrays.columns.push_back(row->column(k));
        arrays.row_starts.push_back(std::ssize(arrays.values));
    }
    return {std::make_unique<Sparse>(std::move(arrays), cols), magnitude};
}

}  // namespace corewolfe
