// Matrix over a dense view.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/numeric.hpp"
#include "matrix/matrix.hpp"

namespace corewolfe {

/// Works on "lines", the contiguous rows or columns, so that both layouts share each pass.
template <class Value>
class DenseMatrix final : public Matrix {
public:
    explicit DenseMatrix(const DenseView<Value>& view)
        : Matrix(view.rows, view.cols, view.rows * view.cols),
          data_(view.values.data()),
          row_major_(view.layout == Layout::row_major),
          stride_(length() + view.gap) {}

    DenseMatrix(std::vector<Value> values, Index rows, Index cols, Layout layout)
        : DenseMatrix(DenseView<Value>{values, rows, cols, layout}) {
        owned_ = std::move(values);
    }

    [[nodiscard]] bool dense() const override { return true; }

    [[nodiscard]] MatrixView view() const override {
        return DenseView<Value>{{data_, data_ + (lines() - 1) * stride_ + length()},
                                rows(),
                                cols(),
                                row_major_ ? Layout::row_major : Layout::column_major,
                                stride_ - length()};
    }

    [[nodiscard]] Row row(Index i) const override {
        std::vector<double> entries(cols());
        for (Index j = 0; j < cols(); ++j) entries[j] = at(i, j);
        return Row::from_dense(std::move(entries));
    }

    void multiply(const SparseVector& vector, std::span<double> out,
                  Context& context) const override {
        if (row_major_) return set_line_dots(vector, out, context);
        std::ranges::fill(out, 0.0);
        add_lines(vector, out, context);
    }

    void add_rows(const SparseVector& weights, std::span<double> out,
                  Context& context) const override {
        if (row_major_) return add_lines(weights, out, context);
        std::vector<double> dots(cols());
        set_line_dots(weights, dots, context);
        add_scaled(out.first(cols()), 1, dots);
    }

    void add_row_magnitudes(const SparseVector& weights, std::span<double> out) const override {
        for (Index k = 0; k < weights.nonzeros(); ++k) {
            for (Index j = 0; j < cols(); ++j) {
                out[j] += std::abs(weights.values[k] * at(weights.indices[k], j));
            }
        }
    }

    [[nodiscard]] Block gather(std::span<const Index> rows, std::span<const Index> cols,
                               Context& context) const override {
        Block block(std::ssize(cols), std::ssize(rows));
        visit(rows, cols, context, [&](Index l, Index k, Value value) { block(k, l) = value; });
        return block;
    }

    [[nodiscard]] std::unique_ptr<Matrix> copy(std::span<const Index> rows,
                                               std::span<const Index> cols,
                                               Context& context) const override {
        std::vector<Value> values(rows.size() * cols.size());
        visit(rows, cols, context,
              [&](Index l, Index k, Value value) { values[l * std::ssize(cols) + k] = value; });
        return std::make_unique<DenseMatrix>(std::move(values), std::ssize(rows), std::ssize(cols),
                                             Layout::row_major);
    }

private:
    // Reading one scattered value costs about as much as streaming this many.
    static constexpr Index kScatterCost = 6;

    [[nodiscard]] Index lines() const { return row_major_ ? rows() : cols(); }
    [[nodiscard]] Index length() const { return row_major_ ? cols() : rows(); }
    [[nodiscard]] double at(Index i, Index j) const {
        return data_[row_major_ ? i * stride_ + j : j * stride_ + i];
    }

    /// Calls visitor(l, k, A(rows[l], cols[k])), reading along the lines.
    template <class Visitor>
    void visit(std::span<const Index> rows, std::span<const Index> cols, Context& context,
               const Visitor& visitor) const {
        const auto lines = row_major_ ? rows : cols;
        const auto places = row_major_ ? cols : rows;
        const auto chunks = Chunks::of(std::ssize(lines), std::ssize(places) * kScatterCost);
        context.for_each(chunks, [&](Index, Index begin, Index end) {
            for (Index l = begin; l < end; ++l) {
                const Value* line = data_ + lines[l] * stride_;
                const Value* next = data_ + lines[std::min(l + 1, end - 1)] * stride_;
                for (Index p = 0; p < std::ssize(places); ++p) {
                    __builtin_prefetch(next + places[p], 0, 2);
                    row_major_ ? visitor(l, p, line[places[p]]) : visitor(p, l, line[places[p]]);
                }
            }
        });
    }

    /// out += sum of weights[l] * (line l)
    void add_lines(const SparseVector& weights, std::span<double> out, Context& context) const {
        // A strip of the sum this long stays in the first-level cache.
        constexpr Index kStrip = 2048;
        constexpr Index kMostPartials = 64;
        const auto combine = context.kernels().on<Value>().combine;
        const Index count = weights.nonzeros();
        const Index* chosen = weights.indices.data();
        const double* factors = weights.values.data();
        if (length() >= 2 * kStrip) {
            context.for_each(Chunks::of(length(), count, kStrip),
                             [&](Index, Index begin, Index end) {
                                 for (Index start = begin; start < end; start += kStrip) {
                                     combine(data_ + start, stride_, chosen, factors, count,
                                             std::min(kStrip, end - start), out.data() + start);
                                 }
                             });
            return;
        }
        const auto chunks = Chunks::of(count, length()).at_most(kMostPartials);
        Block partials(chunks.size(), length());
        context.for_each(chunks, [&](Index chunk, Index begin, Index end) {
            combine(data_, stride_, chosen + begin, factors + begin, end - begin, length(),
                    partials.row(chunk).data());
        });
        partials.add_rows(std::vector(chunks.size(), 1.0), out, context);
    }

    /// out[l] = (line l) . vector
    void set_line_dots(const SparseVector& vector, std::span<double> out, Context& context) const {
        const auto& loops = context.kernels().on<Value>();
        const bool scattered = vector.nonzeros() * kScatterCost < length();
        const std::vector<double> dense = scattered ? std::vector<double>{} : vector.dense();
        const auto chunks =
            Chunks::of(lines(), std::min(length(), vector.nonzeros() * kScatterCost));
        context.for_each(chunks, [&](Index, Index begin, Index end) {
            const Value* first = data_ + begin * stride_;
            if (scattered) {
                loops.gathered_dots(first, stride_, end - begin, vector.indices.data(),
                                    vector.values.data(), vector.nonzeros(), &out[begin]);
            } else {
                loops.dot(first, stride_, end - begin, length(), dense.data(), &out[begin]);
            }
        });
    }

    std::vector<Value> owned_;
    const Value* data_;
    bool row_major_;
    Index stride_;
};

}  // namespace corewolfe
