// The few whole-pass operations through which solvers reach the caller's data.
#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "corewolfe/views.hpp"
#include "kernels/context.hpp"
#include "matrix/block.hpp"
#include "matrix/row.hpp"

namespace corewolfe {

class Matrix {
public:
    Matrix(Index rows, Index cols, Index stored) : rows_(rows), cols_(cols), stored_(stored) {}
    Matrix(const Matrix&) = delete;
    Matrix& operator=(const Matrix&) = delete;
    virtual ~Matrix() = default;

    [[nodiscard]] Index rows() const { return rows_; }
    [[nodiscard]] Index cols() const { return cols_; }
    /// The values that a pass reads.
    [[nodiscard]] Index stored() const { return stored_; }
    [[nodiscard]] double values_per_row() const {
        return static_cast<double>(stored_) / static_cast<double>(rows_);
    }
    [[nodiscard]] virtual bool dense() const = 0;
    /// For a pass that only one problem needs, and that is written in its folder.
    [[nodiscard]] virtual MatrixView view() const = 0;
    /// What the other passes subtract from the columns of view(). See centred.hpp.
    [[nodiscard]] virtual SparseVector centres() const { return {cols_}; }
    [[nodiscard]] virtual Row row(Index i) const = 0;

    /// out = A * vector
    virtual void multiply(const SparseVector& vector, std::span<double> out,
                          Context& context) const = 0;
    /// out += A' * weights
    virtual void add_rows(const SparseVector& weights, std::span<double> out,
                          Context& context) const = 0;
    /// out += |A|' * |weights|, which measures the rounding error of add_rows.
    virtual void add_row_magnitudes(const SparseVector& weights, std::span<double> out) const = 0;
    /// The transposed submatrix: entry (k, l) is A(rows[l], cols[k]). Columns may repeat.
    [[nodiscard]] virtual Block gather(std::span<const Index> rows, std::span<const Index> cols,
                                       Context& context) const = 0;
    /// An owned copy of the submatrix. `cols` must increase.
    [[nodiscard]] virtual std::unique_ptr<Matrix> copy(std::span<const Index> rows,
                                                       std::span<const Index> cols,
                                                       Context& context) const = 0;

private:
    Index rows_;
    Index cols_;
    Index stored_;
};

struct CheckedMatrix {
    std::shared_ptr<const Matrix> matrix;
    double magnitude = 0;  ///< The largest absolute value.
};

/// Wraps a view after checking its shape, structure and values. Errors call it `name`.
/// A large one is read on the default number of threads, unless another is given.
CheckedMatrix check_matrix(const MatrixView& view, std::string_view name,
                           std::optional<int> threads = std::nullopt);

}  // namespace corewolfe
