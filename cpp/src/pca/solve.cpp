#include <algorithm>
#include <cmath>

#include "engine/frank_wolfe.hpp"
#include "matrix/checks.hpp"
#include "pca/methods.hpp"
#include "pca/rank_one/clipped_dual.hpp"
#include "pca/rank_one/search.hpp"
#include "pca/witness.hpp"

namespace corewolfe {
namespace pca {
namespace {

constexpr Index kMostEntries = Index{1} << 26;

/// Offers an earlier solution, which is feasible for any covariance.
void offer_earlier(const Covariance& covariance, const PcaResult& earlier, Driver& driver) {
    constexpr double kDrift = 1e-12;
    const Index size = covariance.size();
    check_length(std::ssize(earlier.component), size, "warm_start.component", "features");
    check_finite(earlier.component, "warm_start.component");
    if (earlier.x.size == 0) {
        std::vector<double> u = earlier.component;
        if (!(std::abs(norm_2(u) - 1) < kDrift))
            reject("warm_start.component is not of unit length");
        const double value = penalised_variance(covariance, u, driver.context());
        return driver.certificate().offer_x({value, SparseVector::from_dense(u)});
    }
    check_sparse_vector(earlier.x, size * size, "warm_start.x");
    const auto [features, u] = dense_part(earlier.x, size);
    Block negated(u.rows(), u.cols());
    double trace = 0;
    for (Index k = 0; k < u.rows(); ++k) {
        add_scaled(negated.row(k), -1, u.row(k));
        trace += u(k, k);
    }
    if (!(std::abs(trace - 1) < kDrift) || !is_below(negated, kDrift))
        reject("warm_start.x is not positive semidefinite with trace 1");
    const double value = objective_of(u, covariance.block(features, features, driver.context()),
                                      covariance.penalties(features));
    offer(u, features, value, size, driver.certificate());
}

void orient(std::span<double> vector) {
    const double largest =
        std::ranges::max(vector, {}, [](double value) { return std::abs(value); });
    for (double& value : vector) value = std::copysign(1.0, largest) * value + 0.0;
}

PcaResult with_component(const Covariance& covariance, Result result, Context& context) {
    if (result.x.size == covariance.size()) {
        std::vector<double> component = result.x.dense();
        orient(component);
        const double variance = covariance.multiply(component, context).variance;
        result.x = {};
        return {std::move(result), std::move(component), variance};
    }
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
    scale(vector, 1 / norm_2(vector));
    orient(vector);

    PcaResult full{std::move(result), std::vector<double>(covariance.size()), 0, rank_one};
    full.coreset = features;
    std::vector<double> spread(features.size());
    covariance.block(features, features, context).multiply(vector, spread, context);
    full.variance = dot(spread, vector);
    for (std::size_t k = 0; k < features.size(); ++k) full.component[features[k]] = vector[k] + 0.0;
    return full;
}

PcaDualFactors factors_of(const Witness& dual) {
    const auto basis =
        dual.extras.begin() + std::min<Index>(std::ssize(dual.extras), dual.vector.size);
    return {dual.vector.dense(), {dual.extras.begin(), basis}, {basis, dual.extras.end()}};
}

void write_out(const Covariance& covariance, PcaResult& result, Context& context) {
    const SparseVector u = SparseVector::from_dense(result.component);
    if (result.x.size == 0 && u.nonzeros() * u.nonzeros() <= kMostEntries)
        result.x = outer_product(u);
    const auto& [v, shifts, basis] = result.factors;
    if (!shifts.empty()) {
        result.dual = ClippedDual(covariance, v, shifts, context)
                          .entries(kMostEntries)
                          .value_or(SparseVector{});
    } else if (!v.empty()) {
        const std::vector<Index> all = all_indices(covariance.size());
        const Block values = covariance.block(all, all, context);
        result.dual = {values.rows() * values.cols()};
        for (const Index i : all) {
            for (const Index j : all)
                result.dual.push(i * values.cols() + j, values(std::min(i, j), std::max(i, j)) -
                                                            covariance.rho() * (v[i] * v[j]));
        }
    }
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

const std::vector<double>& SparsePCA::variances() const { return covariance_->variances(); }

SparsePCA SparsePCA::factored() const {
    SparsePCA twin = *this;
    twin.factored_ = true;
    return twin;
}

SizedComponent component_of_size(const SparsePCA& problem, Index count,
                                 std::span<const double> start, const Settings& settings) {
    const pca::Covariance& covariance = *problem.covariance_;
    if (count < 1) reject("count must be at least 1, got ", count);
    if (!start.empty()) check_length(std::ssize(start), covariance.size(), "start", "features");
    check_finite(start, "start");
    Driver driver(settings);
    std::vector<double> loadings =
        pca::best_of_size(covariance, std::min(count, covariance.size()), start, driver.context())
            .vector;
    // Where nothing varies, any feature will do.
    if (loadings.empty()) loadings = SparseVector{covariance.size(), {0}, {1}}.dense();
    pca::orient(loadings);
    const auto [image, variance] = covariance.multiply(loadings, driver.context());
    double outside = 0;
    for (Index j = 0; j < covariance.size(); ++j) {
        if (loadings[j] == 0) outside = std::max(outside, std::abs(image[j]));
    }
    const double rho = outside / norm_1(loadings);
    return {std::move(loadings), variance, rho};
}

PcaResult solve(const SparsePCA& problem, const Method& method, const Settings& settings,
                const PcaResult* warm_start) {
    if (std::holds_alternative<Smoothing>(method)) reject_smoothing("sparse PCA");
    const pca::Covariance& covariance = *problem.covariance_;
    Driver driver(settings, Certificate::Sense::maximise, kFirstOrderTol);
    if (warm_start != nullptr) pca::offer_earlier(covariance, *warm_start, driver);
    const Index size = covariance.size();
    const bool dense_duals = problem.factored_ || size * size <= pca::kMostEntries;
    PcaResult result = pca::with_component(
        covariance,
        std::holds_alternative<Corrective>(method)
            ? pca::solve_correctively(covariance, warm_start, dense_duals, driver)
            : pca::solve_on_model(covariance, method, warm_start, driver),
        driver.context());
    if (size > 1 && result.dual.size == size) {
        result.factors = pca::factors_of(driver.certificate().dual());
        result.dual = {};
    }
    if (!problem.factored_) pca::write_out(covariance, result, driver.context());
    return result;
}

}  // namespace corewolfe
