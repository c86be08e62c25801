#include "composite/proof/proven.hpp"

#include <utility>

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

// What is forgiven is paid for as far as the best point, and this many units beyond it.
constexpr double kUnitsPaidFor = 4;
// Multipliers that cancel could make it any size, so it may cost only this share of the bound.
// `verify` allows twice as much, and so it does of the next.
constexpr double kMostPaid = 5e-7;
// For that reason too, the constraints' terms count as at most this many times the objective's.
constexpr double kMostOfConstraints = 1e3;

}  // namespace

SparseVector Prover::minimize(std::span<const double> slope) {
    SparseVector point = problem_.domain->minimize(slope);
    check_sparse_vector(point, problem_.cols(), "the point that the domain returned");
    reach_ = std::max(reach_, norm_1(point.values));
    return point;
}

double Prover::range_of(Index j, double x) {
    return std::abs(x - problem_.outline.anchor(j)) + kUnitsPaidFor * yardsticks_.units()[j];
}

bool Prover::has_end(std::span<const double> slope) const {
    const Outline& outline = problem_.outline;
    for (Index j = 0; j < problem_.cols(); ++j) {
        const double end = slope[j] > 0 ? outline.lower[j] : outline.upper[j];
        if (!std::isfinite(slope[j]) || (slope[j] != 0 && outline.boxed[j] && std::isinf(end)))
            return false;
    }
    return true;
}

/// That of the terms of its part of the minorant, around x.
double Prover::size_of_objective(const Combination& combination, std::span<const ExactEntry> sums,
                                 std::span<const double> x) {
    std::vector<ExactEntry> own;
    if (!problem_.constraints().empty())
        sums = own = combination.exactly(problem_.terms(), problem_.cols(), context_);
    double size = sums.back().size;
    for (Index j = 0; j < problem_.cols(); ++j)
        size += sums[j].size * (range_of(j, x[j]) + std::abs(problem_.outline.anchor(j)));
    return size;
}

bool Prover::is_zero(std::span<const ExactEntry> sums, std::span<const double> x,
                     double size_of_objective) {
    std::vector<double> slope(problem_.cols());
    double size = sums.back().size;
    double cleaned = 0;
    for (Index j = 0; j < problem_.cols(); ++j) {
        size += sums[j].size * (std::abs(x[j]) + yardsticks_.units()[j]);
        const double entry = sums[j].value();
        const bool dust = std::abs(entry) <= kZeroValue * sums[j].size;
        slope[j] = dust ? 0 : entry;
        cleaned += dust && entry != 0 ? std::abs(entry) * range_of(j, x[j]) : 0;
    }
    const double most = kMostOfConstraints * size_of_objective;
    return has_end(slope) && cleaned <= kZeroValue * most &&
           dot(minimize(slope), slope) + sums.back().value() >= -kZeroValue * std::min(size, most);
}

Proven Prover::proven(const Combination& combination, std::span<const ExactEntry> sums,
                      const SparseVector& x, bool at_zero) {
    const Outline& outline = problem_.outline;
    const std::vector<double> point = x.dense();
    Proven found{.forgiven = {problem_.cols()}};
    std::vector<double> slope(problem_.cols());
    for (Index j = 0; j < problem_.cols(); ++j) {
        slope[j] = sums[j].value();
        // Even twice double precision loses a little. A bound of exactly zero is spared that if
        // nothing had to be carried.
        const bool exact = sums[j].low == 0 && sums.back().value() == 0;
        const double lost = exact ? 0 : 64 * kEpsilon * kEpsilon * sums[j].size;
        const double most = std::abs(slope[j]) + lost;
        if (most == 0 || !outline.boxed[j] || most > kForgiven * sums[j].size) continue;
        const double down = slope[j] + lost > 0 ? outline.anchor(j) - outline.lower[j] : 0;
        const double up = slope[j] - lost < 0 ? outline.upper[j] - outline.anchor(j) : 0;
        if (std::max(down, up) > range_of(j, point[j])) {
            found.forgiven.push(j, most);
            slope[j] = 0;
        }
    }
    if (has_end(slope)) {
        const SparseVector vertex = minimize(slope);
        WideSum lowest;
        for (Index k = 0; k < vertex.nonzeros(); ++k) {
            lowest.add_product(vertex.values[k], sums[vertex.indices[k]].high);
            lowest.add_product(vertex.values[k], sums[vertex.indices[k]].low);
        }
        found.lowest = lowest.value();
        // The vertex is the minimum only up to its own rounding and that of the slope, and each
        // square in the offset is rounded.
        const double terms =
            lowest.size() + (problem_.count(Kind::squares) > 0 ? sums.back().size / 4 : 0);
        lowest.add(sums.back().high);
        lowest.add(sums.back().low);
        constexpr double kErrors = 32;
        const bool shows = rounding_shows(kErrors * terms, 0, lowest.value());
        found.value = lowest.value() - lowest.error() - (shows ? kErrors * kEpsilon * terms : 0);
    }
    if (at_zero || (std::isfinite(found.value) && std::isinf(paid(found, x)))) {
        const double size = size_of_objective(combination, sums, point);
        found.spare = kZeroValue * size;
        found.is_zero = at_zero && is_zero(sums, point, size);
    }
    return found;
}

double Prover::paid(const Proven& proven, const SparseVector& x) {
    if (proven.forgiven.nonzeros() == 0) return proven.value;
    const std::vector<double> point = x.dense();
    double price = 0;
    for (Index k = 0; const Index j : proven.forgiven.indices)
        price += proven.forgiven.values[k++] * range_of(j, point[j]);
    // `verify` sums it in another order.
    price *= 1 + 1e-6;
    return price <= kMostPaid * std::abs(proven.value) + proven.spare ? proven.value - price
                                                                      : -kInfinity;
}

}  // namespace corewolfe::composite
