#include "completion/tall.hpp"

#include <utility>

namespace corewolfe::completion {
namespace {

/// Runs of rows, for a product with a square matrix of this order.
Chunks runs_of(Index rows, Index order) {
    // The tiled product does this many multiplications in the time that a row pass does one.
    constexpr Index kProductAdvantage = 12;
    return Chunks::of(rows, order * order / kProductAdvantage, 64);
}

Block negated(const Block& matrix) {
    Block minus(matrix.rows(), matrix.cols());
    for (Index i = 0; i < matrix.rows(); ++i) add_scaled(minus.row(i), -1, matrix.row(i));
    return minus;
}

struct Orthogonaliser {
    Block transform;
    /// The least share of a kept column's squared length that the earlier ones left.
    double least_share = 1;
};

/// The inverse of Cholesky's factor, by Gram and Schmidt in the inner product that `gram` gives.
Orthogonaliser orthogonaliser_of(const Block& gram, Context& context) {
    // Less of a column than this is lost in the rounding of the products.
    constexpr double kDependent = 1e-12;
    const Index size = gram.rows();
    Block found(0, size);
    std::vector<double> along(size);
    double least_share = 1;
    for (Index k = 0; k < size; ++k) {
        along.resize(found.rows());
        found.multiply(gram.row(k), along, context);
        const double left = gram(k, k) - dot(along, along);
        if (!(left > kDependent * gram(k, k))) continue;
        least_share = std::min(least_share, left / gram(k, k));
        found.resize(found.rows() + 1, size);
        const std::span<double> own = found.row(found.rows() - 1);
        scale(along, -1 / std::sqrt(left));
        found.add_rows(along, own, context);
        own[k] = 1 / std::sqrt(left);
    }
    return {found.transposed(), least_share};
}

}  // namespace

Block summed(Index rows, Index cols, Chunks chunks, Index terms, Context& context,
             const std::function<void(Index, Index, Block&)>& add) {
    // Each partial sum should be worth its clearing and adding.
    constexpr Index kTermsPerPart = 16;
    const Index worthwhile = std::min(chunks.size(), terms / kTermsPerPart);
    std::vector<Block> parts(worthwhile >= 64 ? 8 : (worthwhile >= 4 ? 4 : 1));
    for (Block& part : parts) part.resize(rows, cols);
    const Index count = std::ssize(parts);
    // Threads meet after each wave, so that a limit or Ctrl-C is noticed.
    const Index wave = 8 * count * chunks.length;
    for (Index first = 0; first < chunks.count; first += wave) {
        context.checkpoint();
        const Index last = std::min(first + wave, chunks.count);
        context.for_each({count, 1}, [&](Index part, Index, Index) {
            for (Index begin = first + part * chunks.length; begin < last;
                 begin += count * chunks.length)
                add(begin, std::min(begin + chunks.length, last), parts[part]);
        });
    }
    for (Index part = 1; part < count; ++part) {
        for (Index i = 0; i < rows; ++i) add_scaled(parts[0].row(i), 1, parts[part].row(i));
    }
    return std::move(parts[0]);
}

Block product(const Block& tall, const Block& small, Context& context) {
    const Block minus = negated(small);
    Block result(tall.rows(), small.cols());
    context.for_each(runs_of(tall.rows(), tall.cols()), [&](Index, Index begin, Index end) {
        context.kernels().subtract_product(
            {end - begin, small.cols(), tall.cols(), tall.row(begin).data(), tall.stride(), 1,
             minus.data(), minus.stride(), result.row(begin).data(), result.stride()});
    });
    return result;
}

Block product(Block&& tall, const Block& small, Context& context) {
    Block result = std::move(tall);
    if (small.cols() > result.cols()) return product(result, small, context);
    const Block minus = negated(small);
    context.for_each(runs_of(result.rows(), result.cols()), [&](Index, Index begin, Index end) {
        double* const first = result.row(begin).data();
        const std::vector<double> rows(first, first + (end - begin) * result.stride());
        std::fill_n(first, rows.size(), 0.0);
        context.kernels().subtract_product({end - begin, small.cols(), result.cols(), rows.data(),
                                            result.stride(), 1, minus.data(), minus.stride(), first,
                                            result.stride()});
    });
    result.resize(result.rows(), small.cols());
    return result;
}

Block overlaps(const Block& a, const Block& b, Context& context) {
    const bool symmetric = &a == &b;
    // Strips on and over the diagonal start at whole vectors. Rows are read while in the cache.
    const Index strip = symmetric ? kernels::kPadding : a.cols();
    constexpr Index kRowsAtOnce = 64;
    const auto subtract = [&](Index begin, Index end, Block& sum) {
        for (Index i = begin; i < end; i += kRowsAtOnce) {
            for (Index k = 0; k < a.cols(); k += strip) {
                context.kernels().subtract_product(
                    {std::min(strip, a.cols() - k), b.cols() - k, std::min(kRowsAtOnce, end - i),
                     a.row(i).data() + k, 1, a.stride(), b.row(i).data() + k, b.stride(),
                     &sum(k, k), sum.stride()});
            }
        }
    };
    Block result = negated(
        summed(a.cols(), b.cols(), runs_of(a.rows(), a.cols()), a.rows(), context, subtract));
    for (Index k = 0; k < a.cols() && symmetric; ++k) {
        for (Index l = 0; l < k; ++l) result(k, l) = result(l, k);
    }
    return result;
}

double inner_product(const Block& a, const Block& b) {
    AccurateSum total;
    for (Index i = 0; i < a.rows(); ++i) total.add(dot(a.row(i), b.row(i)));
    return total.value();
}

void scale_columns(Block& matrix, std::span<const double> factors) {
    for (Index i = 0; i < matrix.rows(); ++i) {
        const std::span<double> row = matrix.row(i);
        for (std::size_t k = 0; k < row.size(); ++k) row[k] *= factors[k];
    }
}

Block orthonormal(Block columns, Context& context) {
    // One round loses the rounding over this share. The next starts nearly orthogonal.
    constexpr double kAccurate = 0.1;
    constexpr int kMostRounds = 4;
    for (int round = 0; round < kMostRounds; ++round) {
        const auto [transform, share] =
            orthogonaliser_of(overlaps(columns, columns, context), context);
        columns = product(std::move(columns), transform, context);
        if (share > kAccurate) break;
    }
    return columns;
}

void add_arbitrary_columns(Block& matrix, Index count, std::uint64_t key) {
    key = scramble(key);
    matrix.resize(matrix.rows(), matrix.cols() + count);
    for (Index i = 0; i < matrix.rows(); ++i) {
        for (double& value : matrix.row(i).last(count)) value = scrambled_fraction(key++) - 0.5;
    }
}

}  // namespace corewolfe::completion
