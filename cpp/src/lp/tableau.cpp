#include "lp/tableau.hpp"

#include <algorithm>
#include <cmath>

namespace corewolfe::lp {
namespace {

/// A longer batch spreads the pass over the matrix, and makes each row and column dearer to read.
Index batch_length(Index rows, Index cols) {
    constexpr Index kShortest = 4;
    constexpr Index kLongest = 64;
    const double balance = 3 * static_cast<double>(rows * cols) / static_cast<double>(rows + cols);
    return std::clamp(static_cast<Index>(std::sqrt(balance)), kShortest, kLongest);
}

}  // namespace

Block& Tableau::entries() {
    if (pending_ > 0) {
        // Arithmetic is this much faster than the memory that Chunks reckons with.
        constexpr Index kSpeedup = 16;
        constexpr Index kFewestRows = 96;
        const auto chunks =
            Chunks::of(base_.rows(), base_.cols() * pending_ / kSpeedup, kFewestRows);
        context_.for_each(chunks, [&](Index, Index begin, Index end) {
            context_.kernels().subtract_product(
                {end - begin, base_.cols(), pending_, left_.data() + begin, 1, left_.stride(),
                 right_.data(), right_.stride(), base_.row(begin).data(), base_.stride()});
        });
        pending_ = 0;
    }
    return base_;
}

void Tableau::read_row(Index i, std::vector<double>& out) {
    out.assign(base_.row(i).begin(), base_.row(i).end());
    factors_.resize(pending_);
    for (Index k = 0; k < pending_; ++k) factors_[k] = -left_(k, i);
    context_.kernels().doubles.combine(right_.data(), right_.stride(), nullptr, factors_.data(),
                                       pending_, base_.cols(), out.data());
}

void Tableau::read_column(Index j, std::vector<double>& out) {
    const double one = 1;
    combine_columns({&j, 1}, {&one, 1}, out);
}

void Tableau::combine_columns(std::span<const Index> columns, std::span<const double> weights,
                              std::vector<double>& out) {
    const auto combine_across = [&](const Block& block, Index rows, std::vector<double>& sums) {
        sums.resize(rows);
        context_.kernels().doubles.gathered_dots(block.data(), block.stride(), rows, columns.data(),
                                                 weights.data(), std::ssize(columns), sums.data());
    };
    combine_across(base_, base_.rows(), out);
    combine_across(right_, pending_, factors_);
    for (double& factor : factors_) factor = -factor;
    context_.kernels().doubles.combine(left_.data(), left_.stride(), nullptr, factors_.data(),
                                       pending_, base_.rows(), out.data());
}

void Tableau::pivot(Index i, Index j, std::span<const double> row, std::span<const double> column) {
    const Index rows = base_.rows();
    const Index cols = base_.cols();
    if (left_.cols() != rows || right_.cols() != cols) {
        left_.reset(batch_length(rows, cols), rows);
        right_.reset(left_.rows(), cols);
    }
    const double inverse = 1 / row[j];
    const std::span<double> left = left_.row(pending_);
    const std::span<double> right = right_.row(pending_);
    std::ranges::copy(column, left.begin());
    for (Index c = 0; c < cols; ++c) right[c] = row[c] * inverse;
    ++pending_;

    // The pivot's own row and column are written out, since the update would cancel their digits.
    std::ranges::copy(right, base_.row(i).begin());
    for (Index r = 0; r < rows; ++r) base_(r, j) = -column[r] * inverse;
    base_(i, j) = inverse;
    for (Index k = 0; k < pending_; ++k) left_(k, i) = right_(k, j) = 0;
    if (pending_ == left_.rows()) entries();
}

}  // namespace corewolfe::lp
