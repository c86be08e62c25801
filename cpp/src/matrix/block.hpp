// Dense working storage.
#pragma once

#include <memory>
#include <span>

#include "kernels/context.hpp"

namespace corewolfe {

/// A row-major matrix of doubles that can grow and shrink. Rows are aligned, and padded with zeros.
class Block {
public:
    Block() = default;
    Block(Index rows, Index cols) { resize(rows, cols); }

    [[nodiscard]] Index rows() const { return rows_; }
    [[nodiscard]] Index cols() const { return cols_; }
    [[nodiscard]] Index stride() const { return stride_; }
    [[nodiscard]] double* data() { return data_.get(); }
    [[nodiscard]] const double* data() const { return data_.get(); }
    [[nodiscard]] std::span<double> row(Index i) { return {data() + i * stride_, width()}; }
    [[nodiscard]] std::span<const double> row(Index i) const {
        return {data() + i * stride_, width()};
    }
    double& operator()(Index i, Index j) { return data()[i * stride_ + j]; }
    double operator()(Index i, Index j) const { return data()[i * stride_ + j]; }

    [[nodiscard]] Block clone() const;
    [[nodiscard]] Block transposed() const;

    /// Keeps the entries that remain, and zeroes new ones.
    void resize(Index rows, Index cols);
    /// All zeros, in the storage already held if it is enough.
    void reset(Index rows, Index cols);
    void append_rows(const Block& more);
    void append_columns(const Block& more);
    /// Keeps the rows or columns at the increasing positions `kept`.
    void keep_rows(std::span<const Index> kept);
    void keep_columns(std::span<const Index> kept);

    /// out = this * vector
    void multiply(std::span<const double> vector, std::span<double> out,
                  const Context& context) const;
    /// out += sum of weights[i] * (row i), skipping zero weights.
    void add_rows(std::span<const double> weights, std::span<double> out,
                  const Context& context) const;
    /// this -= left * right
    void subtract_product(const Block& left, const Block& right, Context& context);

private:
    struct Release {
        void operator()(double* memory) const;
    };

    [[nodiscard]] std::size_t width() const { return static_cast<std::size_t>(cols_); }
    void reserve(Index rows, Index cols);

    std::unique_ptr<double, Release> data_;
    Index rows_ = 0;
    Index cols_ = 0;
    Index stride_ = 0;
    Index row_capacity_ = 0;
};

}  // namespace corewolfe
