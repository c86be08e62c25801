// A caller's matrix or its transpose, with its rows and columns scaled. Neither is formed.
#pragma once

#include <vector>

#include "matrix/accurate.hpp"

namespace corewolfe {

class LinearMap {
public:
    /// There are scales for both sides or for neither. They are taken to be rounded.
    explicit LinearMap(CheckedMatrix data, bool transposed = false,
                       std::vector<double> row_scales = {}, std::vector<double> col_scales = {});

    [[nodiscard]] Index rows() const { return transposed_ ? matrix().cols() : matrix().rows(); }
    [[nodiscard]] Index cols() const { return transposed_ ? matrix().rows() : matrix().cols(); }
    /// As it is stored. A dense one is never transposed, since its other layout is its transpose.
    [[nodiscard]] const Matrix& matrix() const { return *data_.matrix; }
    [[nodiscard]] const CheckedMatrix& data() const { return data_; }
    [[nodiscard]] bool scaled() const { return !row_scales_.empty(); }
    [[nodiscard]] double row_scale(Index i) const { return scaled() ? row_scales_[i] : 1; }
    [[nodiscard]] double col_scale(Index j) const { return scaled() ? col_scales_[j] : 1; }
    /// No entry is larger.
    [[nodiscard]] double magnitude() const { return data_.magnitude; }
    /// No row has more entries.
    [[nodiscard]] Index longest_row() const { return longest_row_; }

    /// out = A x
    void multiply(const SparseVector& x, std::span<double> out, Context& context) const;
    /// out += A'y
    void add_rows(const SparseVector& y, std::span<double> out, Context& context) const;
    /// Likewise. With scales, the sums are never over the true ones.
    void add_rows_exactly(const SparseVector& y, std::span<ExactEntry> sums,
                          Context& context) const;
    /// Some rows of A x. With scales, they are never under the true ones.
    [[nodiscard]] std::vector<WideSum> multiply_exactly(const SparseVector& x,
                                                        std::span<const Index> rows) const;
    /// |A| x
    [[nodiscard]] std::vector<double> row_norms(std::span<const double> x, Context& context) const;
    /// |A|'y
    [[nodiscard]] std::vector<double> column_norms(std::span<const double> y,
                                                   Context& context) const;
    /// Entry (k, l) is A(rows[l], cols[k]).
    [[nodiscard]] Block gather(std::span<const Index> rows, std::span<const Index> cols,
                               Context& context) const;

    /// Calls visit(i, j, value) for each entry that is not zero, in the order of the storage.
    template <class Visitor>
    void visit_entries(Context& context, const Visitor& visit) const;

    /// The column of a row's only entry, and that entry.
    struct Sole {
        static constexpr Index kNone = -1;
        static constexpr Index kSeveral = -2;

        Index column = kNone;
        double value = 0;
    };
    /// For each row. It is empty if all have several, or if a probe of a dense matrix finds no
    /// zero.
    [[nodiscard]] std::vector<Sole> sole_entries(Context& context) const;

private:
    /// |A| v, or with `of_columns` |A|'v.
    [[nodiscard]] std::vector<double> norms(std::vector<double> vector, bool of_columns,
                                            Context& context) const;

    CheckedMatrix data_;
    bool transposed_;
    std::vector<double> row_scales_;
    std::vector<double> col_scales_;
    Index longest_row_;
};

/// The same values, read as the transpose.
template <class Value>
DenseView<Value> flipped(DenseView<Value> view) {
    std::swap(view.rows, view.cols);
    view.layout = view.layout == Layout::row_major ? Layout::column_major : Layout::row_major;
    return view;
}

template <class Visitor>
void LinearMap::visit_entries(Context& context, const Visitor& visit) const {
    const auto by_lines = [&](const auto& view, Index lines, bool are_columns) {
        const Index run = Chunks::of(lines, matrix().stored() / lines).length;
        for (Index l = 0; l < lines; ++l) {
            if ((l + 1) % run == 0) context.checkpoint();
            visit_row(view, l, [&](Index k, double value) {
                const Index i = are_columns ? k : l;
                const Index j = are_columns ? l : k;
                if (value != 0) visit(i, j, value * row_scale(i) * col_scale(j));
            });
        }
    };
    std::visit(
        [&](const auto& view) {
            if constexpr (requires { view.layout; }) {
                const bool are_columns = view.layout == Layout::column_major;
                by_lines(are_columns ? flipped(view) : view, are_columns ? cols() : rows(),
                         are_columns);
            } else {
                by_lines(view, matrix().rows(), transposed_);
            }
        },
        matrix().view());
}

}  // namespace corewolfe
