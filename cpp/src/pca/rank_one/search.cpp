#include "pca/rank_one/search.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "pca/spectral.hpp"
#include "pca/tuning.hpp"

namespace corewolfe::pca {
namespace {

/// Returns the value at the vector, and replaces it with a better one.
using Step = std::function<double(std::vector<double>&)>;

/// soft(slope, a * penalties) of unit length, with the a that equals its l1 norm. That maximises
/// the objective with the variance replaced by its tangent, which lies below it.
std::vector<double> thresholded(std::span<const double> slope, std::span<const double> penalties,
                                double norm) {
    constexpr int kMostSteps = 60;
    double low = 1;
    double high = std::sqrt(static_cast<double>(slope.size()));
    for (int step = 0; step < kMostSteps; ++step) {
        double sum = 0;
        double squares = 0;
        double sum_rate = 0;
        double squares_rate = 0;
        for (std::size_t j = 0; j < slope.size(); ++j) {
            const double excess = std::max(std::abs(slope[j]) - norm * penalties[j], 0.0);
            sum += excess;
            squares += excess * excess;
            sum_rate += excess > 0 ? penalties[j] : 0;
            squares_rate += excess * penalties[j];
        }
        const double length = std::sqrt(squares);
        const double error = squares > 0 ? sum / length - norm : -1;
        if (std::abs(error) <= 1e-12 * norm) break;
        (error > 0 ? low : high) = norm;
        const double newton =
            norm + error / (1 + (sum_rate - sum * squares_rate / squares) / length);
        norm = newton > low && newton < high ? newton : (low + high) / 2;
    }
    std::vector<double> vector(slope.size());
    for (std::size_t j = 0; j < slope.size(); ++j)
        vector[j] =
            std::copysign(std::max(std::abs(slope[j]) - norm * penalties[j], 0.0), slope[j]);
    return vector;
}

double penalised_step(const Covariance& covariance, std::vector<double>& u, Context& context) {
    auto [slope, variance] = covariance.multiply(u, context);
    const std::vector<double>& risks = covariance.risks();
    const double norm = norm_1(u);
    double mean_risk = 0;
    double own_risk = 0;  // The diagonal bears none.
    for (std::size_t j = 0; j < u.size(); ++j) {
        mean_risk += risks[j] * std::abs(u[j]) / norm;
        own_risk += 2 * risks[j] * u[j] * u[j];
        slope[j] += 2 * risks[j] * u[j];
    }
    std::vector<double> penalties = risks;
    for (double& penalty : penalties) penalty += covariance.rho() + mean_risk;
    u = thresholded(slope, penalties, norm);
    return variance - (covariance.rho() + 2 * mean_risk) * norm * norm + own_risk;
}

void keep_largest(std::vector<double>& vector, Index count) {
    std::vector<Index> order = all_indices(std::ssize(vector));
    std::ranges::nth_element(order, order.begin() + count - 1, std::less{},
                             [&](Index j) { return std::pair{-std::abs(vector[j]), j}; });
    for (Index k = count; k < std::ssize(order); ++k) vector[order[k]] = 0;
}

bool normalise(std::vector<double>& vector) {
    const double largest = norm_inf(vector);
    if (!(largest > 0 && largest < kInfinity)) return false;
    for (double& value : vector) value /= largest;
    scale(vector, 1 / norm_2(vector));
    return true;
}

Component climb(std::vector<double> vector, const Step& step, int most_steps, Context& context) {
    Component reached;
    for (int k = 0; k < most_steps && normalise(vector); ++k) {
        context.checkpoint();
        if (k > 0) add_scaled(reached.vector, -1, vector);
        const bool settled = k > 0 && norm_2(reached.vector) < kSettled;
        reached.vector = vector;
        reached.value = step(vector);
        if (settled) break;
    }
    return reached;
}

/// Features spread over the data, and those of most variance.
std::vector<Index> probes_of(const Covariance& covariance) {
    std::vector<Index> order = all_indices(covariance.size());
    if (covariance.size() <= kProbes) return order;
    std::ranges::stable_sort(order, std::greater{},
                             [&](Index j) { return covariance.variances()[j]; });
    for (Index k = kProbes / 4; k < kProbes; ++k)
        std::swap(order[k], order[k + scramble(k) % (order.size() - k)]);
    order.resize(kProbes);
    return order;
}

/// `sharpen` turns a feature's covariances into a start, and says how promising that is.
Component search(const Covariance& covariance, std::vector<std::vector<double>> starts,
                 const std::function<double(Index, std::vector<double>&)>& sharpen,
                 const Step& step, Context& context) {
    const std::vector<Index> probes = probes_of(covariance);
    const Block rows = covariance.block(probes, all_indices(covariance.size()), context);
    std::vector<double> row(covariance.size());
    const auto start_of = [&](Index k) {
        std::ranges::copy(rows.row(k), row.begin());
        return sharpen(probes[k], row);
    };
    std::vector<Index> order = all_indices(rows.rows());
    std::vector<double> promise(order.size());
    std::ranges::transform(order, promise.begin(), start_of);
    std::ranges::stable_sort(order, std::greater{}, [&](Index k) { return promise[k]; });

    std::vector<Component> found;
    found.reserve(starts.size());
    for (std::vector<double>& start : starts)
        found.push_back(climb(std::move(start), step, kTrialSteps, context));
    // A feature that an earlier trial used would only lead to the same place.
    const auto tried = [&](Index j) {
        return std::any_of(
            found.begin() + std::ssize(starts), found.end(),
            [&](const Component& c) { return !c.vector.empty() && c.vector[j] != 0; });
    };
    for (const Index k : order) {
        if (std::ssize(found) == std::ssize(starts) + kLinkedStarts) break;
        if (tried(probes[k])) continue;
        start_of(k);
        found.push_back(climb(row, step, kTrialSteps, context));
    }
    std::ranges::stable_sort(found, std::greater{}, &Component::value);
    found.resize(std::min<std::size_t>(found.size(), kFinalists));
    for (Component& finalist : found)
        finalist = climb(std::move(finalist.vector), step, kMostClimbingSteps, context);
    return std::ranges::max(found, {}, &Component::value);
}

std::vector<std::vector<double>> starts_from(const Block& directions,
                                             std::span<const double> start) {
    std::vector<std::vector<double>> starts;
    if (!start.empty()) starts.emplace_back(start.begin(), start.end());
    for (Index k = 0; k < std::min(kPrincipalStarts, directions.rows()); ++k)
        starts.emplace_back(directions.row(k).begin(), directions.row(k).end());
    return starts;
}

}  // namespace

double penalised_variance(const Covariance& covariance, std::vector<double> u, Context& context) {
    return penalised_step(covariance, u, context);
}

Block leading_directions(const Covariance& covariance, Context& context) {
    constexpr int kPowerSteps = 3;
    Block directions(kDirections, covariance.size());
    for (std::uint64_t key = 0, k = 0; k < kDirections; ++k) {
        for (double& value : directions.row(static_cast<Index>(k)))
            value = scrambled_fraction(key++) - 0.5;
    }
    for (int step = 0; step < kPowerSteps; ++step) {
        Block next(0, covariance.size());
        for (Index k = 0; k < directions.rows(); ++k) {
            context.checkpoint();
            extend_basis(next, covariance.multiply(directions.row(k), context).image, context);
        }
        directions = std::move(next);
    }
    return directions;
}

Component best_component(const Covariance& covariance, const Block& directions,
                         std::span<const double> start, Context& context) {
    const auto sharpen = [&](Index i, std::vector<double>& row) {
        for (Index j = 0; j < covariance.size(); ++j)
            row[j] =
                std::copysign(std::max(std::abs(row[j]) - covariance.penalty(i, j), 0.0), row[j]);
        return norm_2(row);
    };
    return search(
        covariance, starts_from(directions, start), sharpen,
        [&](std::vector<double>& u) { return penalised_step(covariance, u, context); }, context);
}

Component best_of_size(const Covariance& covariance, Index count, std::span<const double> start,
                       Context& context) {
    const auto sharpen = [&](Index i, std::vector<double>& row) {
        keep_largest(row, count);
        const double variance = covariance.variances()[i];
        return variance > 0 ? norm_2(row) / std::sqrt(variance) : 0;
    };
    const auto step = [&](std::vector<double>& u) {
        const bool fits = count_nonzeros(u) <= count;
        auto [image, variance] = covariance.multiply(u, context);
        u = std::move(image);
        keep_largest(u, count);
        return fits ? variance : -kInfinity;
    };
    return search(covariance, starts_from(leading_directions(covariance, context), start), sharpen,
                  step, context);
}

}  // namespace corewolfe::pca
