#include "pca/rank_one/low_rank_dual.hpp"

#include <algorithm>
#include <cmath>

#include "pca/spectral.hpp"
#include "pca/tuning.hpp"

namespace corewolfe::pca {

bool low_rank_dual_suits(const Covariance& covariance) {
    return covariance.from_data() && norm_inf(covariance.risks()) == 0 &&
           covariance.observations() < std::min(covariance.size(), kMostObservations);
}

Witness low_rank_dual(const Covariance& covariance, std::span<const double> component,
                      Context& context) {
    const double rho = covariance.rho();
    const auto [image, variance] = covariance.multiply(component, context);
    const double threshold = rho * norm_1(component);
    std::vector<double> v(component.size());
    for (std::size_t j = 0; j < v.size() && rho > 0; ++j) {
        v[j] = component[j] != 0 ? std::copysign(1.0, component[j])
                                 : std::clamp(image[j] / threshold, -1.0, 1.0);
    }

    // With S = A'A, the Woodbury identity shows that a positive level is above the eigenvalues of
    // S - Y if it is above those of A A' - rho (A v)(A v)' / (level + rho v'v).
    const Block gram = covariance.gram(context);
    const std::vector<double> scores = covariance.scores(v, context);
    const auto reduced = [&](double level) {
        Block matrix = gram.clone();
        const double factor = rho / (level + rho * dot(v, v));
        for (Index i = 0; i < matrix.rows(); ++i)
            add_scaled(matrix.row(i), -factor * scores[i], scores);
        return matrix;
    };
    const double rounding = covariance.rounding();
    // A level that holds gives a lower one that holds too, and these fall to the eigenvalue.
    double level = norm_1(covariance.variances()) + rounding;
    const double reached = variance - threshold * norm_1(component);
    if (const double hoped = reached * (1 + kSliver) + rounding;
        hoped > 0 && is_below(reduced(hoped), hoped))
        level = std::min(level, hoped);
    Eigenpairs top;
    for (int step = 0; step < 2 && level > reached * (1 + 2 * kSliver) + rounding; ++step) {
        constexpr int kEstimateSteps = 50;
        const Block matrix = reduced(level);
        refine(matrix, 2, kEstimateSteps, top, context);
        level = std::min(level,
                         std::max(rounding, proven_top(matrix, top.values[0], rounding, context)));
    }
    return {level + rounding, SparseVector::from_dense(v)};
}

}  // namespace corewolfe::pca
