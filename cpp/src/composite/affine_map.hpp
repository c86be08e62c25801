// The map x -> Ax + b of a built-in objective.
#pragma once

#include <span>
#include <vector>

#include "matrix/accurate.hpp"

namespace corewolfe::composite {

/// A is the caller's matrix, or its transpose with rows and columns scaled. Neither is formed.
class AffineMap {
public:
    AffineMap(CheckedMatrix data, std::span<const double> offsets);
    static AffineMap scaled_transpose(CheckedMatrix data, std::vector<double> row_scales,
                                      std::vector<double> col_scales);

    [[nodiscard]] Index rows() const {
        return transposed() ? data_.matrix->cols() : data_.matrix->rows();
    }
    [[nodiscard]] Index cols() const {
        return transposed() ? data_.matrix->rows() : data_.matrix->cols();
    }
    [[nodiscard]] double offset(Index i) const { return offsets_.empty() ? 0 : offsets_[i]; }
    [[nodiscard]] double row_scale(Index i) const { return transposed() ? row_scales_[i] : 1; }
    [[nodiscard]] const CheckedMatrix& data() const { return data_; }
    [[nodiscard]] const Matrix& matrix() const { return *data_.matrix; }
    /// No term of Ax + b is larger, when |x|_1 is at most `reach`.
    [[nodiscard]] double magnitude(double reach) const {
        return data_.magnitude * reach + largest_offset_;
    }

    /// Ax + b
    [[nodiscard]] std::vector<double> apply(SparseVector x, Context& context) const;
    /// Never under Ax + b by more than their own errors.
    [[nodiscard]] std::vector<WideSum> accurate_apply(SparseVector x) const;
    /// Never over A'y by more than their own errors.
    [[nodiscard]] std::vector<WideSum> accurate_apply_transposed(SparseVector y) const;
    /// A'y
    [[nodiscard]] std::vector<double> apply_transposed(SparseVector y, Context& context) const;
    /// Entry (k, l) is A(rows[l], cols[k]).
    [[nodiscard]] Block gather(std::span<const Index> rows, std::span<const Index> cols,
                               Context& context) const;

private:
    [[nodiscard]] bool transposed() const { return !row_scales_.empty(); }

    CheckedMatrix data_;
    std::span<const double> offsets_;
    double largest_offset_;
    std::vector<double> row_scales_;
    std::vector<double> col_scales_;
};

}  // namespace corewolfe::composite
