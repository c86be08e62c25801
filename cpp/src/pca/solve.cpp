#include <algorithm>
#include <cmath>

#include "engine/frank_wolfe.hpp"
#include "matrix/checks.hpp"
#include "pca/methods.hpp"
#include "pca/witness.hpp"

namespace corewolfe {
namespace pca {
namespace {

/// Offers an earlier solution, which is feasible for any covariance.
void offer_earlier(const Covariance& covariance, const PcaResult& earlier, Driver& driver) {
    const Index size = covariance.size();
    check_length(std::ssize(earlier.component), size, "warm_start.component", "features");
    check_sparse_vector(earlier.x, size * size, "warm_start.x");
    const auto [features, u] = dense_part(earlier.x, size);
    Block negated(u.rows(), u.cols());
    double trace = 0;
    for (Index k = 0; k < u.rows(); ++k) {
        add_scaled(negated.row(k), -1, u.row(k));
        trace += u(k, k);
    }
    constexpr double kDrift = 1e-12;
    if (!(std::abs(trace - 1) < kDrift) || !is_below(negated, kDrift))
        reject("warm_start.x is not positive semidefinite with trace 1");
    const double value = objective_of(u, covariance.block(features, features, driver.context()),
                                      covariance.penalties(features));
    offer(u, features, value, size, driver.certificate());
}

PcaResult with_component(const Covariance& covariance, Result result, Context& context) {
    // An entry or an eigenvalue of U this small is left over from the iterations.
    constexpr double kLeftOver = 1e-7;
    constexpr int kMostSteps = 200;
    const auto [features, u] = dense_part(result.x, covariance.size());
    Eigenpairs pairs;
    refine(u, 2, kMostSteps, pairs, context);
    const std::span<double> vector = pairs.vectors.row(0);
    const bool rank_one = pairs.values[0] > 1 - kLeftOver;
    if (!rank_one)
        std::ranges::replace_if(
            vector, [](double value) { return std::abs(value) < kLeftOver; }, 0);
    const double largest =
        std::ranges::max(vector, {}, [](double value) { return std::abs(value); });
    scale(vector, std::copysign(1 / norm_2(vector), largest));

    PcaResult full{std::move(result), std::vector<double>(covariance.size()), 0, rank_one};
    full.coreset = features;
    std::vector<double> spread(features.size());
    covariance.block(features, features, context).multiply(vector, spread, context);
    full.variance = dot(spread, vector);
    for (std::size_t k = 0; k < features.size(); ++k) full.component[features[k]] = vector[k] + 0.0;
    return full;
}

}  // namespace
}  // namespace pca

SparsePCA::SparsePCA(const MatrixView& covariance, const PcaPenalty& penalty)
    : covariance_(std::make_shared<pca::Covariance>(covariance, pca::Covariance::Source::matrix,
                                                    penalty)) {}

SparsePCA SparsePCA::from_data(const MatrixView& data, const PcaPenalty& penalty) {
    return SparsePCA(
        std::make_shared<pca::Covariance>(data, pca::Covariance::Source::data, penalty));
}

PcaResult solve(const SparsePCA& problem, const Method& method, const Settings& settings,
                const PcaResult* warm_start) {
    if (std::holds_alternative<Smoothing>(method)) reject_smoothing("sparse PCA");
    const pca::Covariance& covariance = *problem.covariance_;
    Driver driver(settings, Certificate::Sense::maximise, kFirstOrderTol);
    if (warm_start != nullptr) pca::offer_earlier(covariance, *warm_start, driver);
    Result result = std::holds_alternative<Corrective>(method)
                        ? pca::solve_correctively(covariance, warm_start, driver)
                        : pca::solve_on_model(covariance, method, warm_start, driver);
    return pca::with_component(covariance, std::move(result), driver.context());
}

}  // namespace corewolfe
