#include "pca/spectral.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace corewolfe::pca {
namespace {

/// Appends (row k of `basis`) * matrix, for the rows that `images` lacks.
void extend_images(Block& images, const Block& basis, const Block& matrix, Context& context) {
    Block negated(basis.rows() - images.rows(), basis.cols());
    for (Index k = 0; k < negated.rows(); ++k)
        add_scaled(negated.row(k), -1, basis.row(images.rows() + k));
    Block added(negated.rows(), basis.cols());
    added.subtract_product(negated, matrix, context);
    images.append_rows(added);
}

}  // namespace

void extend_basis(Block& basis, std::span<const double> vector, const Context& context) {
    // After two rounds of Gram-Schmidt, less than this of a unit vector is only rounding.
    constexpr double kNothingLeft = 1e-10;
    std::vector<double> part(basis.cols());
    std::ranges::copy(vector, part.begin());
    std::vector<double> overlaps(basis.rows());
    for (int round = 0; round < 2; ++round) {
        const double before = norm_inf(part);
        if (!(before > 0)) return;
        for (double& value : part) value /= before;
        basis.multiply(part, overlaps, context);
        scale(overlaps, -1);
        basis.add_rows(overlaps, part, context);
        if (norm_2(part) < kNothingLeft) return;
    }
    scale(part, 1 / norm_2(part));
    basis.resize(basis.rows() + 1, basis.cols());
    std::ranges::copy(part, basis.row(basis.rows() - 1).begin());
}

void refine(const Block& matrix, Index count, int most_steps, Eigenpairs& pairs, Context& context) {
    const Index size = matrix.rows();
    count = std::min(count, size);
    if (size <= 3 * count + 4) {
        pairs = all_eigenpairs(matrix);
        pairs.values.resize(count);
        pairs.vectors.resize(count, size);
        return;
    }
    Block basis(0, size);
    for (Index k = 0; k < std::min(count, pairs.vectors.rows()); ++k)
        extend_basis(basis, pairs.vectors.row(k), context);
    std::vector<double> filler(size);
    for (std::uint64_t key = 0; basis.rows() < count;) {
        for (double& value : filler) value = scrambled_fraction(key++) - 0.5;
        extend_basis(basis, filler, context);
    }
    Block images(0, size);
    extend_images(images, basis, matrix, context);
    Block previous(0, size);
    for (int step = 0; step < most_steps; ++step) {
        context.checkpoint();
        for (Index k = 0; k < count; ++k) {
            std::vector<double> residual(images.row(k).begin(), images.row(k).end());
            add_scaled(residual, -dot(residual, basis.row(k)), basis.row(k));
            constexpr double kSettled = 1e-10;
            if (k == 0 && step > 0 && norm_2(residual) <= kSettled * norm_inf(pairs.values)) return;
            extend_basis(basis, residual, context);
        }
        for (Index k = 0; k < previous.rows(); ++k) extend_basis(basis, previous.row(k), context);
        extend_images(images, basis, matrix, context);

        Block projected(basis.rows(), basis.rows());
        for (Index k = 0; k < basis.rows(); ++k)
            basis.multiply(images.row(k), projected.row(k), context);
        const Eigenpairs small = all_eigenpairs(projected);
        pairs = {{small.values.begin(), small.values.begin() + count}, Block(count, size)};
        Block next_images(count, size);
        for (Index k = 0; k < count; ++k) {
            basis.add_rows(small.vectors.row(k), pairs.vectors.row(k), context);
            images.add_rows(small.vectors.row(k), next_images.row(k), context);
        }
        basis.resize(count, size);
        previous = std::exchange(basis, pairs.vectors.clone());
        images = std::move(next_images);
    }
}

double orthogonalising_shift(std::span<const double> base, std::span<const double> vector,
                             std::span<const double> low, std::span<const double> high,
                             double softness, double t) {
    constexpr int kMostSteps = 30;
    double below = -kInfinity;
    double above = kInfinity;
    for (int step = 0; step < kMostSteps; ++step) {
        double excess = -softness * t;
        double slope = softness;
        for (std::size_t k = 0; k < vector.size(); ++k) {
            const double wanted = (base.empty() ? 0 : base[k]) - t * vector[k];
            const double value = std::min(std::max(wanted, low[k]), high[k]);
            excess += vector[k] * value;
            slope += value == wanted ? vector[k] * vector[k] : 0;
        }
        (excess > 0 ? below : above) = t;
        const double newton = t + excess / slope;
        if (std::abs(newton - t) <= 1e-9 * std::abs(t)) return newton;
        t = newton > below && newton < above ? newton : (below + above) / 2;
    }
    return t;
}

double proven_top(const Block& matrix, double estimate, double slack, Context& context) {
    double discs = -kInfinity;
    double largest = 0;
    for (Index i = 0; i < matrix.rows(); ++i) {
        discs = std::max(discs, norm_1(matrix.row(i)) - std::abs(matrix(i, i)) + matrix(i, i));
        largest = std::max(largest, std::abs(estimate - matrix(i, i)));
    }
    // Cholesky's method can succeed on a matrix that is indefinite by its backward error.
    const double rounding =
        4 * static_cast<double>(matrix.rows() + 2) * kEpsilon * (largest + std::abs(estimate));
    constexpr double kGrowth = 4;
    constexpr int kMostTries = 40;
    slack = std::max({slack, rounding, kEpsilon * (discs - estimate)});
    for (int tries = 0; tries < kMostTries && estimate + slack < discs; ++tries) {
        context.checkpoint();
        if (is_below(matrix, estimate + slack)) return estimate + slack + rounding;
        slack *= kGrowth;
    }
    return discs;
}

}  // namespace corewolfe::pca
