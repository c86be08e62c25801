#include "matrix/block.hpp"

#include <algorithm>
#include <new>
#include <vector>

namespace corewolfe {
namespace {

constexpr std::align_val_t kCacheLine{64};

Index padded(Index cols) { return round_up(cols, kernels::kPadding); }

/// Room to grow by half, unless this is the first allocation.
Index grown(Index needed, Index capacity) {
    if (needed <= capacity) return capacity;
    return capacity == 0 ? needed : needed + needed / 2;
}

}  // namespace

void Block::Release::operator()(double* memory) const { ::operator delete(memory, kCacheLine); }

void Block::reserve(Index rows, Index cols) {
    if (data_ && rows <= row_capacity_ && cols <= stride_) return;
    const Index row_capacity = grown(rows, row_capacity_);
    Index stride = padded(grown(cols, stride_));
    // With a stride of a large power of two, a column would fall in a few sets of the cache.
    if (stride > 0 && stride % (4 * kernels::kPadding) == 0) stride += kernels::kPadding;
    const auto bytes = static_cast<std::size_t>(row_capacity * stride) * sizeof(double);
    std::unique_ptr<double, Release> larger(
        static_cast<double*>(::operator new(bytes, kCacheLine)));
    for (Index i = 0; i < rows_; ++i) std::ranges::copy(row(i), larger.get() + i * stride);
    data_ = std::move(larger);
    stride_ = stride;
    row_capacity_ = row_capacity;
}

void Block::resize(Index rows, Index cols) {
    reserve(rows, cols);
    for (Index i = 0; i < rows; ++i) {
        double* start = data() + i * stride_;
        std::fill(start + (i < rows_ ? std::min(cols, cols_) : 0), start + padded(cols), 0.0);
    }
    rows_ = rows;
    cols_ = cols;
}

Block Block::clone() const {
    Block copy(0, cols_);
    copy.append_rows(*this);
    return copy;
}

Block Block::transposed() const {
    Block flipped(cols_, rows_);
    for (Index first = 0; first < rows_; first += kernels::kPadding) {
        for (Index j = 0; j < cols_; ++j) {
            for (Index i = first; i < std::min(rows_, first + kernels::kPadding); ++i)
                flipped(j, i) = (*this)(i, j);
        }
    }
    return flipped;
}

void Block::reset(Index rows, Index cols) {
    rows_ = 0;
    resize(rows, cols);
}

void Block::append_rows(const Block& more) {
    const Index first = rows_;
    resize(rows_ + more.rows(), cols_);
    for (Index i = 0; i < more.rows(); ++i) std::ranges::copy(more.row(i), row(first + i).begin());
}

void Block::append_columns(const Block& more) {
    const Index first = cols_;
    resize(rows_, cols_ + more.cols());
    for (Index i = 0; i < rows_; ++i) std::ranges::copy(more.row(i), row(i).begin() + first);
}

void Block::keep_rows(std::span<const Index> kept) {
    for (Index i = 0; i < std::ssize(kept); ++i) {
        if (kept[i] != i) std::ranges::copy(row(kept[i]), row(i).begin());
    }
    rows_ = std::ssize(kept);
}

void Block::keep_columns(std::span<const Index> kept) {
    if (std::ssize(kept) == cols_) return;
    for (Index i = 0; i < rows_; ++i) {
        const std::span<double> entries = row(i);
        for (Index j = 0; j < std::ssize(kept); ++j) entries[j] = entries[kept[j]];
    }
    resize(rows_, std::ssize(kept));
}

void Block::multiply(std::span<const double> vector, std::span<double> out,
                     const Context& context) const {
    context.kernels().doubles.dot(data(), stride_, rows_, cols_, vector.data(), out.data());
}

void Block::add_rows(std::span<const double> weights, std::span<double> out,
                     const Context& context) const {
    const SparseVector used = SparseVector::from_dense(weights);
    context.kernels().doubles.combine(data(), stride_, used.indices.data(), used.values.data(),
                                      used.nonzeros(), cols_, out.data());
}

void Block::subtract_product(const Block& left, const Block& right, Context& context) {
    // The tiled product does this many multiplications in the time that a row pass does one.
    constexpr Index kProductAdvantage = 12;
    // Enough rows for the tiles to reuse each panel of `right`.
    constexpr Index kFewestRows = 96;
    Index nonzeros = 0;
    for (Index i = 0; i < rows_; ++i)
        nonzeros += left.cols() - std::ranges::count(left.row(i), 0.0);
    const bool sparse = nonzeros * kProductAdvantage < rows_ * left.cols();

    const auto chunks = Chunks::of(rows_, cols_ * left.cols() / kProductAdvantage, kFewestRows);
    context.for_each(chunks, [&](Index, Index begin, Index end) {
        if (!sparse) {
            context.kernels().subtract_product(
                {end - begin, cols_, left.cols(), left.row(begin).data(), left.stride(), 1,
                 right.data(), right.stride(), row(begin).data(), stride_});
            return;
        }
        std::vector<double> negated(left.cols());
        for (Index i = begin; i < end; ++i) {
            std::ranges::transform(left.row(i), negated.begin(), std::negate{});
            right.add_rows(negated, row(i), context);
        }
    });
}

}  // namespace corewolfe
