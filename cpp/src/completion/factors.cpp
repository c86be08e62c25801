#include "completion/factors.hpp"

#include <utility>

#include "completion/tall.hpp"
#include "matrix/symmetric.hpp"

namespace corewolfe::completion {
namespace {

void rotate(std::span<double> a, std::span<double> b, double cosine, double sine) {
    for (std::size_t k = 0; k < a.size(); ++k)
        a[k] = cosine * a[k] - sine * std::exchange(b[k], sine * a[k] + cosine * b[k]);
}

/// Hestenes' rotations, which make the rows orthogonal however much their lengths differ. They are
/// applied to the rows of `turns` too. Rows under `floor` are only rounding, and are left alone.
void make_rows_orthogonal(Block& rows, Block& turns, double floor, Context& context) {
    constexpr int kMostSweeps = 30;
    constexpr double kOrthogonal = 1e-13;
    std::vector<double> squares(rows.rows());
    bool turned = true;
    for (int sweep = 0; sweep < kMostSweeps && std::exchange(turned, false); ++sweep) {
        for (Index k = 0; k < rows.rows(); ++k) {
            context.checkpoint();
            squares[k] = dot(rows.row(k), rows.row(k));
            for (Index l = 0; l < k; ++l) {
                const double overlap = dot(rows.row(l), rows.row(k));
                if (std::min(squares[k], squares[l]) <= floor * floor ||
                    std::abs(overlap) <=
                        kOrthogonal * std::sqrt(squares[k]) * std::sqrt(squares[l]))
                    continue;
                const double angle = std::atan(2 * overlap / (squares[k] - squares[l])) / 2;
                rotate(rows.row(l), rows.row(k), std::cos(angle), std::sin(angle));
                rotate(turns.row(l), turns.row(k), std::cos(angle), std::sin(angle));
                for (const Index i : {k, l}) squares[i] = dot(rows.row(i), rows.row(i));
                turned = true;
            }
        }
    }
}

Block rows_at(const Block& matrix, std::span<const Index> rows) {
    Block chosen(std::ssize(rows), matrix.cols());
    for (Index k = 0; k < chosen.rows(); ++k)
        std::ranges::copy(matrix.row(rows[k]), chosen.row(k).begin());
    return chosen;
}

}  // namespace

Atoms Atoms::of(const Factors& factors, double radius, Context& context) {
    Block right = orthonormal(factors.right.clone(), context);
    const Block left = product(factors.left, overlaps(factors.right, right, context), context);
    if (left.cols() == 0) return {left.clone(), {}, right.clone()};

    // The eigenvectors leave only the small atoms to be turned.
    Eigenpairs pairs = all_eigenpairs(overlaps(left, left, context));
    Block rows = product(left, pairs.vectors.transposed(), context).transposed();
    // A row whose square underflows has no length by which to divide.
    const double floor =
        std::max(1e-14 * std::sqrt(pairs.values[0]), std::sqrt(std::numeric_limits<double>::min()));
    make_rows_orthogonal(rows, pairs.vectors, floor, context);

    std::vector<double> lengths(rows.rows());
    for (Index k = 0; k < rows.rows(); ++k) lengths[k] = norm_2(rows.row(k));
    std::vector<Index> kept = all_indices(rows.rows());
    std::erase_if(kept, [&](Index k) { return !(lengths[k] > 2 * floor); });
    std::ranges::stable_sort(kept, std::greater{}, [&](Index k) { return lengths[k]; });
    std::vector<double> weights;
    for (const Index k : kept) {
        weights.push_back(lengths[k]);
        scale(rows.row(k), 1 / lengths[k]);
    }
    if (const double total = norm_1(weights); total > radius) scale(weights, radius / total);
    return {rows_at(rows, kept).transposed(), std::move(weights),
            product(std::move(right), rows_at(pairs.vectors, kept).transposed(), context)};
}

Block Atoms::weighted_left() const {
    Block weighted = left.clone();
    scale_columns(weighted, weights);
    return weighted;
}

}  // namespace corewolfe::completion
