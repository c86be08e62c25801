#include "median/points.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/checks.hpp"
#include "median/strips.hpp"

namespace corewolfe::median {
namespace {

/// The direction to a very close point is at the mercy of rounding. Letting that point oppose the
/// others' force directly costs only a second-order loss.
double bound_freeing_nearest(const Cloud& points, const Place& place, const WeiszfeldSums& sums,
                             Context& context) {
    const double weight = points.share(sums.nearest);
    Place offset = points.point(sums.nearest, context);
    add_scaled(offset, -1, place);
    std::vector<double> others = sums.force;
    add_scaled(others, -weight / sums.nearest_distance, offset);
    const double force = norm_2(others);
    const double loss =
        weight * (sums.nearest_distance + dot(others, offset) / std::max(force, weight));
    return bound_from(sums.distance, std::max(0.0, force - weight), loss);
}

}  // namespace

// Any vectors u_i of length at most 1 give f(z) >= f - loss - slope * |z - place| for every z, and
// the median is within 2 f of the place. Dividing by 1 + slope would be tighter, but then a far
// outlier could close the gap from a place that is nowhere near the median.
double bound_from(double value, double slope, double loss) {
    // Far from the median the two terms cancel, and their rounding must not count as proof.
    constexpr double kPadded = 1 + 1e-6;
    return std::max(0.0, value - kPadded * (2 * slope * value + std::max(0.0, loss)));
}

bool nearest_dominates(double weight, double distance, double stiffness) {
    constexpr double kShare = 0.3;
    return weight > kShare * stiffness * distance;
}

Points::Points(CheckedMatrix matrix, std::span<const double> point_weights)
    : data(std::move(matrix)),
      weights(point_weights),
      total_weight(weights.empty() ? static_cast<double>(count()) : norm_1(weights)),
      weighted(count() - std::ranges::count(weights, 0.0)) {
    if (!weights.empty()) check_length(std::ssize(weights), count(), "weights", "points");
}

Points Points::owning(CheckedMatrix matrix, std::vector<double> point_weights) {
    Points points(std::move(matrix), point_weights);
    points.owned_weights = std::move(point_weights);
    return points;
}

Points check_points(const MatrixView& view, std::span<const double> weights) {
    Points points(check_matrix(view, "points"), weights);
    check_non_negative(weights, "weights");
    check_scales(points.data.magnitude, points.total_weight);
    return points;
}

void check_scales(double magnitude, double total_weight) {
    // Squared distances at the resolution of smaller data would underflow.
    constexpr double kSmallestScale = 1e-130;
    if (magnitude > 0 && magnitude < kSmallestScale)
        reject("points are too small to compute with (all under 1e-130); rescale them");
    if (total_weight == 0) reject("weights are all zero");
    if (total_weight < kSmallestScale)
        reject("weights are too small to compute with (under 1e-130); rescale them");
}

void check_warm_start(const Place& median, Index dimension) {
    check_length(std::ssize(median), dimension, "warm_start.median", "coordinates");
    check_finite(median, "warm_start.median");
}

Place Points::combine(const SparseVector& x, Context& context) const {
    Place place(dimension());
    matrix().add_rows(x, place, context);
    return place;
}

Index Points::heaviest() const { return std::ranges::max_element(weights) - weights.begin(); }

WeiszfeldSums Points::sums_at(std::span<const double> place, double radius, Context& context,
                              std::span<double> distances) const {
    return normalised(weiszfeld_sums(matrix(), {place, weights, radius, distances}, context),
                      total_weight);
}

std::vector<double> Points::distances_from(std::span<const double> place, Context& context) const {
    if (suits_strips(matrix())) return strip_distances(matrix(), place, context);
    std::vector<double> distances(count());
    static_cast<void>(sums_at(place, 0, context, distances));
    return distances;
}

SparseVector Points::weiszfeld_step(std::span<const double> place, Context& context) const {
    std::vector<double> x = distances_from(place, context);
    for (Index i = 0; i < count(); ++i) x[i] = weight(i) > 0 ? weight(i) / x[i] : 0;
    scale(x, 1 / norm_1(x));
    return SparseVector::from_dense(x);
}

Probe Points::probe_combination(SparseVector x, Context& context) const {
    Probe found = probe(combine(x, context), context);
    found.x = std::move(x);
    return found;
}

WeiszfeldSums normalised(WeiszfeldSums sums, double total_weight) {
    scale(sums.force, 1 / total_weight);
    for (double* sum : {&sums.stiffness, &sums.distance, &sums.near_weight, &sums.near_distance,
                        &sums.nearest_weight})
        *sum /= total_weight;
    return sums;
}

double resolution_at(std::span<const double> place) { return 8 * kEpsilon * norm_2(place); }

Probe Cloud::probe(Place place, Context& context) const {
    WeiszfeldSums at = sums_at(place, resolution_at(place), context);
    // The near points resist the far ones' force with up to their whole weight.
    const double force = norm_2(at.force);
    const double slope = std::max(0.0, force - at.near_weight);
    std::vector<double> gradient = at.force;
    scale(gradient, slope > 0 ? -slope / force : 0);
    const double value = at.distance;
    double bound = bound_from(value, slope, 2 * at.near_distance);
    if (at.near_weight == 0 && nearest_dominates(at))
        bound = std::max(bound, bound_freeing_nearest(*this, place, at, context));
    return {std::move(place), std::move(at), std::move(gradient), value, bound};
}

std::vector<Index> Points::spread(Index size) const {
    size = std::min(size, weighted);
    std::vector<Index> rows(size);
    for (Index k = 0; k < size; ++k) {
        const Index first = k * weighted / size;
        rows[k] = first + static_cast<Index>(scramble(k) % ((k + 1) * weighted / size - first));
    }
    if (weighted == count()) return rows;
    // So far these are ranks among the points that have weight.
    for (Index i = 0, rank = 0, k = 0; k < size; ++i) {
        if (weights[i] > 0 && rows[k] == rank++) rows[k++] = i;
    }
    return rows;
}

Points Points::subset(std::span<const Index> rows, Context& context) const {
    std::vector<double> chosen;
    for (std::size_t k = 0; k < rows.size() && !weights.empty(); ++k)
        chosen.push_back(weights[rows[k]]);
    return owning({matrix().copy(rows, all_indices(dimension()), context), data.magnitude},
                  std::move(chosen));
}

void offer_bound(const Probe& probe, Certificate& certificate) {
    if (!certificate.accepts_dual(probe.bound)) return;
    certificate.offer_dual({probe.bound, SparseVector::from_dense(probe.place)});
}

void offer(const Cloud& points, const Probe& probe, Certificate& certificate) {
    offer_bound(probe, certificate);
    // An outlier can make the value too large to show a better place, which the bound still does.
    constexpr double kSameValue = 16 * kEpsilon;
    const bool same_value = probe.value <= certificate.objective() * (1 + kSameValue);
    const bool clearly_lower = probe.value < certificate.objective() * (1 - kSameValue);
    if (!clearly_lower && !(same_value && probe.bound >= certificate.dual().value)) return;
    SparseVector x = probe.on_a_point() ? SparseVector{0, {probe.sums.nearest}, {1}} : probe.x;
    x.size = points.count();
    certificate.offer_x(
        {std::min(probe.value, certificate.objective()), std::move(x), probe.place});
}

}  // namespace corewolfe::median
