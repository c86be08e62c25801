#include "median/coreset.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "lp/simplex.hpp"
#include "matrix/lowest.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::median {
namespace {

/// Seeks weights under which the unit vectors from a place to some points cancel. A vertex of that
/// linear program has at most d + 1 of them, and dividing by the distances turns them into x.
///
/// Columns: what is left of each coordinate, at a price, and then the working set of points.
class Balancer {
public:
    Balancer(const Points& points, const Place& place, Context& context)
        : points_(points),
          place_(place),
          context_(context),
          simplex_(context),
          coordinates_(all_indices(points.dimension())) {}

    Balance run(std::vector<Index> first_points) {
        constexpr int kMostRounds = 30;
        std::vector<Index> more = std::move(first_points);
        for (int round = 0; round < kMostRounds && !more.empty(); ++round) {
            add(more);
            if (coinciding_ >= 0) return {SparseVector{points_.count(), {coinciding_}, {1}}, {}};
            const bool optimal = simplex_.solve();
            if (std::optional<SparseVector> x = solution()) return {std::move(x), {}};
            // The prices then mean nothing. Callers have a larger coreset to fall back on.
            if (!optimal) break;
            more.clear();
            for (const Lowest::Item& item : cheapest_points(
                     points_, place_, prices(), points_to_add(d()), working_set_, context_))
                more.push_back(item.index);
        }
        return {std::nullopt, prices()};
    }

private:
    [[nodiscard]] Index d() const { return points_.dimension(); }

    /// Entry (j, l) is coordinate j of the unit vector to point rows[l].
    Block unit_vectors(std::span<const Index> rows) {
        Block units = points_.matrix().gather(rows, coordinates_, context_);
        std::vector<double> lengths(rows.size());
        for (Index j = 0; j < d(); ++j) {
            for (Index l = 0; l < units.cols(); ++l) {
                units(j, l) -= place_[j];
                lengths[l] += units(j, l) * units(j, l);
            }
        }
        for (Index l = 0; l < units.cols(); ++l) {
            if (lengths[l] == 0) coinciding_ = rows[l];
            inverse_lengths_.push_back(1 / std::sqrt(lengths[l]));
        }
        const auto inverses = std::span(inverse_lengths_).last(rows.size());
        for (Index j = 0; j < d(); ++j) {
            for (Index l = 0; l < units.cols(); ++l) units(j, l) *= inverses[l];
        }
        return units;
    }

    void set_up(const Block& units) {
        const auto size = static_cast<double>(units.cols());
        std::vector<double> inverses = inverse_lengths_;
        std::ranges::nth_element(inverses, inverses.begin() + units.cols() / 2);
        const double typical_inverse = inverses[units.cols() / 2];
        std::vector<lp::Column> leftovers;
        Block entries(d() + 1, d());
        for (Index j = 0; j < d(); ++j) {
            const double spread = norm_2(units.row(j)) / std::sqrt(size);
            row_scales_.push_back(spread > 0 ? 1 / spread : 1);
            // The place is itself rounded, and so may lie just off the flat that the points span.
            leftovers.push_back(
                {.cost = 1,
                 .lower = -8 * kEpsilon * std::abs(place_[j]) * typical_inverse * row_scales_[j]});
            leftovers.back().value = leftovers.back().lower;
            entries(j, j) =
                std::accumulate(units.row(j).begin(), units.row(j).end(), 0.0) < 0 ? 1 : -1;
        }
        std::vector<lp::Row> rows(d() + 1, {.equality = true});
        rows.back().limit = 1;
        simplex_.add_columns(leftovers, Block(0, d()));
        simplex_.add_rows(rows, entries);
    }

    void add(std::span<const Index> rows) {
        Block units = unit_vectors(rows);
        if (coinciding_ >= 0) return;
        if (working_set_.empty()) set_up(units);
        for (Index j = 0; j < d(); ++j) scale(units.row(j), row_scales_[j]);
        units.resize(d() + 1, units.cols());
        std::ranges::fill(units.row(d()), 1);
        simplex_.add_columns(std::vector<lp::Column>(rows.size(), {.upper = 1}), units);
        working_set_.insert(working_set_.end(), rows.begin(), rows.end());
    }

    /// The combination, if it gives the place to within rounding.
    [[nodiscard]] std::optional<SparseVector> solution() const {
        constexpr double kZero = 16 * kEpsilon;
        // What the simplex may leave, as a fraction of the distances.
        constexpr double kResidual = 1e-12;
        SparseVector x{points_.count()};
        for (Index l = 0; l < std::ssize(working_set_); ++l) {
            const double value = simplex_.columns()[d() + l].value;
            if (value > kZero) x.push(working_set_[l], value * inverse_lengths_[l]);
        }
        const double stiffness = norm_1(x.values);
        scale(x.values, 1 / stiffness);
        Place error = points_.combine(x, context_);
        add_scaled(error, -1, place_);
        if (!(stiffness > 0 && norm_2(error) <= kResidual / stiffness + 16 * resolution_at(place_)))
            return std::nullopt;
        return canonical(x);
    }

    [[nodiscard]] Prices prices() const {
        Prices prices{{d()}, simplex_.rows()[d()].multiplier};
        for (Index j = 0; j < d(); ++j)
            prices.direction.push(j, simplex_.rows()[j].multiplier * row_scales_[j]);
        return prices;
    }

    const Points& points_;
    const Place& place_;
    Context& context_;
    lp::Simplex simplex_;
    std::vector<Index> coordinates_;
    std::vector<Index> working_set_;
    std::vector<double> inverse_lengths_;
    std::vector<double> row_scales_;
    Index coinciding_ = -1;
};

/// Moves the solution by Weiszfeld's step, which only rounding can make worse, and which lands on a
/// combination of all the points.
void take_weiszfeld_step(const Points& points, Context& context, Certificate& certificate) {
    const Probe probe =
        points.probe_combination(points.weiszfeld_step(certificate.x().extras, context), context);
    offer_bound(probe, certificate);
    certificate.replace({probe.value, probe.x, probe.place}, certificate.dual());
}

/// Twice the dimension is where random points begin to surround their centre.
Index working_set_size(const Points& points) { return 5 * points.dimension() / 2 + 32; }

bool reduce(const Points& points, Context& context, Certificate& certificate) {
    const Witness best = certificate.x();
    const bool has_few_points = best.vector.nonzeros() <= 4 * working_set_size(points);
    std::optional<SparseVector> x =
        balance(points, best.extras, has_few_points ? best.vector.indices : std::vector<Index>{},
                context)
            .x;
    if (x) certificate.offer_x({best.value, std::move(*x), best.extras});
    return x.has_value();
}

}  // namespace

Balance balance(const Points& points, const Place& place, std::vector<Index> first_points,
                Context& context) {
    return Balancer(points, place, context)
        .run(first_points.empty() ? points.spread(working_set_size(points))
                                  : std::move(first_points));
}

std::vector<Lowest::Item> cheapest_points(const Points& points, const Place& place,
                                          const Prices& prices, Index most,
                                          std::span<const Index> excluded, Context& context) {
    const std::vector<double> distances = points.distances_from(place, context);
    std::vector<double> scores(points.count());
    points.matrix().multiply(prices.direction, scores, context);
    for (const Index i : excluded) scores[i] = kInfinity;
    const double at_place = dot(prices.direction, place);
    Lowest best(static_cast<double>(most));
    for (Index i = 0; i < points.count(); ++i) {
        const double cost = (scores[i] - at_place) / distances[i] + prices.level;
        if (cost < 0 && points.weight(i) > 0) best.offer(cost, i);
    }
    return best.take();
}

void settle_coreset(const Points& points, Context& context, Certificate& certificate) {
    const auto size = [&] { return certificate.x().vector.nonzeros(); };
    const Index enough = points.dimension() + 1;
    if (size() > 0 && size() <= enough) return;
    try {
        if (points.weighted > enough && points.dimension() <= kLargestReducedDimension) {
            if (reduce(points, context, certificate)) return;
            // The place may lie just outside the points' hull.
            take_weiszfeld_step(points, context, certificate);
            reduce(points, context, certificate);
        }
        context.clear_deadline();
    } catch (const OutOfTime&) {
        // What follows gives a larger coreset.
        context.clear_deadline();
    }
    if (size() == 0) take_weiszfeld_step(points, context, certificate);
}

std::vector<double> coreset_weights(const Points& points, const SparseVector& x,
                                    const Place& median, Context& context) {
    if (x.nonzeros() == 1) return {1};
    // Small coresets are copied, to spare a pass.
    constexpr Index kSmallPart = 8;
    const bool copied = x.nonzeros() * kSmallPart < points.count();
    std::vector<double> distances =
        copied ? points.subset(x.indices, context).distances_from(median, context)
               : points.distances_from(median, context);
    if (!copied) keep_positions(distances, x.indices);
    return weights_at_distances(x, std::move(distances));
}

std::vector<double> weights_at_distances(const SparseVector& x, std::vector<double> distances) {
    for (Index k = 0; k < x.nonzeros(); ++k) distances[k] *= x.values[k];
    const double total = norm_1(distances);
    if (total == 0) return x.values;
    for (double& weight : distances) weight /= total;
    return distances;
}

}  // namespace corewolfe::median
