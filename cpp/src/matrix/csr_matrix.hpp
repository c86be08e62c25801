// Matrix over a view of compressed sparse rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "matrix/matrix.hpp"

namespace corewolfe {

template <class Value, class Position>
class CsrMatrix final : public Matrix {
public:
    struct Arrays {
        std::vector<Value> values;
        std::vector<Position> columns;
        std::vector<Position> row_starts;
    };

    explicit CsrMatrix(const CsrView<Value, Position>& view)
        : Matrix(std::ssize(view.row_starts) - 1, view.cols, view.row_starts.back()),
          values_(view.values.data()),
          columns_(view.columns.data()),
          starts_(view.row_starts.data()) {}

    CsrMatrix(Arrays arrays, Index cols)
        : CsrMatrix(
              CsrView<Value, Position>{arrays.values, arrays.columns, arrays.row_starts, cols}) {
        owned_ = std::move(arrays);
    }

    [[nodiscard]] bool dense() const override { return false; }

    [[nodiscard]] MatrixView view() const override {
        return CsrView<Value, Position>{{values_, values_ + stored()},
                                        {columns_, columns_ + stored()},
                                        {starts_, starts_ + rows() + 1},
                                        cols()};
    }

    [[nodiscard]] Row row(Index i) const override {
        return {{values_ + starts_[i], values_ + starts_[i + 1]},
                {columns_ + starts_[i], columns_ + starts_[i + 1]}};
    }

    void multiply(const SparseVector& vector, std::span<double> out,
                  Context& context) const override {
        const std::vector<double> dense = vector.dense();
        context.for_each(row_chunks(rows()), [&](Index, Index begin, Index end) {
            for (Index i = begin; i < end; ++i) {
                double total = 0;
                for (Index p = starts_[i]; p < starts_[i + 1]; ++p)
                    total += values_[p] * dense[columns_[p]];
                out[i] = total;
            }
        });
    }

    void add_rows(const SparseVector& weights, std::span<double> out,
                  Context& context) const override {
        // The scattered writes cannot be shared among threads; the runs only pace the checkpoints.
        const Index run = row_chunks(weights.nonzeros()).length;
        for (Index k = 0; k < weights.nonzeros(); ++k) {
            if ((k + 1) % run == 0) context.checkpoint();
            prefetch_rows(weights.indices, k);
            const Index i = weights.indices[k];
            const double weight = weights.values[k];
            for (Index p = starts_[i]; p < starts_[i + 1]; ++p)
                out[columns_[p]] += weight * values_[p];
        }
    }

    void add_row_magnitudes(const SparseVector& weights, std::span<double> out) const override {
        for (Index k = 0; k < weights.nonzeros(); ++k) {
            const Index i = weights.indices[k];
            for (Index p = starts_[i]; p < starts_[i + 1]; ++p) {
                out[columns_[p]] += std::abs(weights.values[k] * values_[p]);
            }
        }
    }

    [[nodiscard]] Block gather(std::span<const Index> rows, std::span<const Index> cols,
                               Context& context) const override {
        Block block(std::ssize(cols), std::ssize(rows));
        if (cols.empty()) return block;
        const Index first = std::ranges::min(cols);
        const Index last = std::ranges::max(cols);
        std::vector<std::int32_t> slots(last - first + 1, -1);
        for (Index k = 0; k < std::ssize(cols); ++k)
            slots[cols[k] - first] = static_cast<std::int32_t>(k);
        context.for_each(row_chunks(std::ssize(rows)), [&](Index, Index begin, Index end) {
            for (Index l = begin; l < end; ++l) {
                for (const Position& j : columns_around(rows[l], first, last)) {
                    if (first <= j && j <= last && slots[j - first] >= 0)
                        block(slots[j - first], l) = values_[&j - columns_];
                }
            }
        });
        for (Index k = 0; k < std::ssize(cols); ++k) {
            if (const Index slot = slots[cols[k] - first]; slot != k)
                std::ranges::copy(block.row(slot), block.row(k).begin());
        }
        return block;
    }

    [[nodiscard]] std::unique_ptr<Matrix> copy(std::span<const Index> rows,
                                               std::span<const Index> cols,
                                               Context& context) const override {
        Arrays arrays;
        extract(rows, cols, arrays, context);
        return std::make_unique<CsrMatrix>(std::move(arrays), std::ssize(cols));
    }

private:
    static constexpr Index kGrowth = Index{1} << 14;

    /// A part of a row that has all of its columns in this range. A caller's rows are known to be
    /// in order, so strips of their columns cost one pass in all.
    [[nodiscard]] std::span<const Position> columns_around(Index i, Index first, Index last) const {
        const std::span all(columns_ + starts_[i], columns_ + starts_[i + 1]);
        if (!owned_.row_starts.empty()) return all;
        return {std::ranges::lower_bound(all, first), std::ranges::upper_bound(all, last)};
    }

    /// For a loop that is at rows[l].
    void prefetch_rows(std::span<const Index> rows, Index l) const {
        constexpr Index kAhead = 8;
        if (l + kAhead >= std::ssize(rows)) return;
        const Index row = rows[l + kAhead];
        for (const Index p : {starts_[row], starts_[row + 1]}) {
            __builtin_prefetch(values_ + p);
            __builtin_prefetch(columns_ + p);
        }
    }

    void extract(std::span<const Index> rows, std::span<const Index> cols, Arrays& arrays,
                 Context& context) const {
        auto& [values, columns, starts] = arrays;
        const std::vector<std::int32_t> slots = positions_in(cols, this->cols());
        // Room for whole rows is only reserved: what is never written takes no memory.
        Index most = 0;
        for (const Index i : rows) most += starts_[i + 1] - starts_[i];
        values.reserve(most + kGrowth);
        columns.reserve(most + kGrowth);
        starts.assign(1, 0);
        Index count = 0;
        for (Index l = 0; l < std::ssize(rows); ++l) {
            const Index i = rows[l];
            prefetch_rows(rows, l);
            if (const Index needed = count + starts_[i + 1] - starts_[i];
                needed > std::ssize(values)) {
                context.checkpoint();
                values.resize(needed + kGrowth);
                columns.resize(needed + kGrowth);
            }
            // Writing every entry and advancing past the wanted ones avoids an unpredictable
            // branch.
            for (Index p = starts_[i], end = starts_[i + 1]; p < end; ++p) {
                const std::int32_t slot = slots[columns_[p]];
                columns[count] = slot;
                values[count] = values_[p];
                count += slot >= 0 ? 1 : 0;
            }
            starts.push_back(static_cast<Position>(count));
        }
        values.resize(count);
        columns.resize(count);
    }

    [[nodiscard]] Chunks row_chunks(Index count) const {
        return Chunks::of(count, 1 + stored() / rows());
    }

    Arrays owned_;
    const Value* values_;
    const Position* columns_;
    const Position* starts_;
};

}  // namespace corewolfe
