#include "pca/admm/admm.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace corewolfe::pca {

Block Factored::expanded(Context& context) const {
    // Square roots on both sides make U symmetric to the last bit.
    Block roots = vectors.clone();
    for (Index r = 0; r < roots.rows(); ++r) scale(roots.row(r), std::sqrt(weights[r]));
    Block negated = roots.transposed();
    for (Index i = 0; i < negated.rows(); ++i) scale(negated.row(i), -1);
    Block u(vectors.cols(), vectors.cols());
    u.subtract_product(negated, roots, context);
    return u;
}

void Admm::fit() {
    const Index size = covariance.rows();
    z_.resize(size, size);
    target_.resize(size, size);
    if (pace_ > 0) return;
    for (Index i = 0; i < size; ++i) pace_ = std::max(pace_, norm_inf(covariance.row(i)));
    pace_ = pace_ > 0 ? 2 * pace_ : 1;
}

Block Admm::residual() const {
    Block difference = covariance.clone();
    for (Index i = 0; i < y.rows(); ++i) add_scaled(difference.row(i), -1, y.row(i));
    return difference;
}

void Admm::run(int steps) {
    // The pace is rebalanced ever more rarely, since the method converges only once it is fixed.
    // It is quickest when the copies disagree by rather less than they move.
    constexpr double kHighestRatio = 0.4;
    constexpr double kLowestRatio = 0.025;
    constexpr double kChange = 1.5;
    for (int k = 0; k < steps; ++k) {
        step();
        ++steps_;
        if (steps_ % (10 * (1 + steps_ / 200)) != 0) continue;
        const double ratio = disagreement_ / movement_;
        if (ratio > kHighestRatio) pace_ *= kChange;
        if (ratio < kLowestRatio && disagreement_ > 0) pace_ /= kChange;
        disagreement_ = movement_ = 0;
    }
}

void Admm::step() {
    const Index size = covariance.rows();
    for (Index i = 0; i < size; ++i) {
        const auto row = target_.row(i);
        std::ranges::copy(z_.row(i), row.begin());
        add_scaled(row, 1 / pace_, covariance.row(i));
        add_scaled(row, -1 / pace_, y.row(i));
    }
    // A few spare pairs show when the rank must grow.
    constexpr Index kSparePairs = 3;
    constexpr int kFirstSteps = 10;
    const bool fresh = pairs_.vectors.cols() != size;
    refine(target_, std::ssize(solution_.weights) + kSparePairs, fresh ? kFirstSteps : 1, pairs_,
           context_);
    solution_.weights = pairs_.values;
    project_on_simplex(solution_.weights);
    std::erase(solution_.weights, 0.0);
    solution_.vectors = pairs_.vectors.clone();
    solution_.vectors.resize(std::ssize(solution_.weights), size);

    // Going past the projection speeds the method up, and any factor under 2 converges.
    constexpr double kOverRelaxation = 1.6;
    const Block u = solution_.expanded(context_);
    const std::vector<double> zeros(size);
    const double inverse = 1 / pace_;
    for (Index i = 0; i < size; ++i) {
        const std::span<const double> offsets =
            centre.rows() > 0 ? std::as_const(centre).row(i) : zeros;
        for (Index j = 0; j < size; ++j) {
            const double relaxed = z_(i, j) + kOverRelaxation * (u(i, j) - z_(i, j));
            const double pushed = y(i, j) + pace_ * (relaxed - offsets[j]);
            y(i, j) = std::min(std::max(pushed, low(i, j)), high(i, j));
            const double next = offsets[j] + (pushed - y(i, j)) * inverse;
            disagreement_ += (u(i, j) - next) * (u(i, j) - next);
            movement_ += (next - z_(i, j)) * (next - z_(i, j));
            z_(i, j) = next;
        }
    }
}

}  // namespace corewolfe::pca
