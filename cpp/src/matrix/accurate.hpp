// Slow passes that lose nothing to rounding. They read the caller's values, never centred ones.
#pragma once

#include "kernels/wide_sum.hpp"
#include "matrix/matrix.hpp"

namespace corewolfe {

/// A sum in twice double precision, in the form that the kernels keep.
struct ExactEntry {
    double high = 0;
    double low = 0;
    double size = 0;  ///< Of its terms.

    void add(double term, double error, double term_size) {
        const Wide sum = Wide::sum(high, term);
        high = sum.high;
        low += sum.low + error;
        size += term_size;
    }
    void add_product(double a, double b) { add(a * b, std::fma(a, b, -(a * b)), std::abs(a * b)); }
    [[nodiscard]] double value() const { return high + low; }
};

/// sums += A' * weights
void add_rows_exactly(const Matrix& matrix, const SparseVector& weights, std::span<ExactEntry> sums,
                      Context& context);

/// Calls visit(column, value) for each value that row i stores.
template <class Value, class Visitor>
void visit_row(const DenseView<Value>& view, Index i, const Visitor& visit) {
    const bool row_major = view.layout == Layout::row_major;
    const Value* first = view.values.data() + (row_major ? i * (view.cols + view.gap) : i);
    const Index step = row_major ? 1 : view.rows + view.gap;
    for (Index j = 0; j < view.cols; ++j) visit(j, double{first[j * step]});
}

template <class Value, class Position, class Visitor>
void visit_row(const CsrView<Value, Position>& view, Index i, const Visitor& visit) {
    for (Index p = view.row_starts[i], end = view.row_starts[i + 1]; p < end; ++p)
        visit(Index{view.columns[p]}, double{view.values[p]});
}

/// Calls visit(k, column, value) for each value that row rows[k] stores.
template <class Visitor>
void visit_rows(const Matrix& matrix, std::span<const Index> rows, const Visitor& visit) {
    std::visit(
        [&](const auto& view) {
            for (Index k = 0; k < std::ssize(rows); ++k)
                visit_row(view, rows[k], [&](Index j, double value) { visit(k, j, value); });
        },
        matrix.view());
}

/// These rows of A * vector.
inline std::vector<WideSum> accurate_multiply(const Matrix& matrix, const SparseVector& vector,
                                              std::span<const Index> rows) {
    const std::vector<double> dense = vector.dense();
    const SparseVector used = SparseVector::from_dense(dense);
    std::vector<WideSum> sums(rows.size());
    const auto add_row = [&](const auto& view, Index i, WideSum& sum) {
        if constexpr (requires { view.layout; }) {
            const bool row_major = view.layout == Layout::row_major;
            const Index stride = (row_major ? view.cols : view.rows) + view.gap;
            for (const Index j : used.indices)
                sum.add_product(view.values[row_major ? i * stride + j : j * stride + i], dense[j]);
        } else {
            visit_row(view, i, [&](Index j, double value) {
                if (dense[j] != 0) sum.add_product(value, dense[j]);
            });
        }
    };
    std::visit(
        [&](const auto& view) {
            for (std::size_t k = 0; k < rows.size(); ++k) add_row(view, rows[k], sums[k]);
        },
        matrix.view());
    return sums;
}

/// A' * weights
inline std::vector<WideSum> accurate_add_rows(const Matrix& matrix, const SparseVector& weights) {
    std::vector<WideSum> sums(matrix.cols());
    visit_rows(matrix, weights.indices, [&](Index k, Index j, double value) {
        sums[j].add_product(value, weights.values[k]);
    });
    return sums;
}

}  // namespace corewolfe
