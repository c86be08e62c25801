// The checked data of a geometric median, and what one pass over it shows.
#pragma once

#include <span>
#include <vector>

#include "engine/certificate.hpp"
#include "median/weiszfeld.hpp"

namespace corewolfe::median {

using Place = std::vector<double>;

/// The objective at one place. Weights are normalised to sum to 1.
struct Probe {
    Place place;
    WeiszfeldSums sums;
    std::vector<double> gradient;  ///< The shortest subgradient.
    double value = 0;
    double bound = 0;
    SparseVector x = {};  ///< The combination of the points that gave the place, if one did.

    [[nodiscard]] bool on_a_point() const { return sums.nearest_distance == 0; }
};

/// What descent needs of the points, wherever they are.
class Cloud {
public:
    [[nodiscard]] virtual Index count() const = 0;
    [[nodiscard]] virtual Index dimension() const = 0;
    /// With the weights normalised.
    [[nodiscard]] virtual WeiszfeldSums sums_at(std::span<const double> place, double radius,
                                                Context& context) const = 0;
    /// These two need work only for a point that a pass has found nearest.
    [[nodiscard]] virtual Place point(Index i, Context& context) const = 0;
    [[nodiscard]] virtual double share(Index i) const = 0;

    [[nodiscard]] Probe probe(Place place, Context& context) const;

protected:
    ~Cloud() = default;
};

struct Points final : Cloud {
    Points(CheckedMatrix matrix, std::span<const double> point_weights);
    static Points owning(CheckedMatrix matrix, std::vector<double> point_weights);

    CheckedMatrix data;
    std::span<const double> weights;  ///< Empty for all ones.
    double total_weight;
    Index weighted;  ///< How many points have weight.
    std::vector<double> owned_weights;

    [[nodiscard]] const Matrix& matrix() const { return *data.matrix; }
    [[nodiscard]] Index count() const override { return data.matrix->rows(); }
    [[nodiscard]] Index dimension() const override { return data.matrix->cols(); }
    [[nodiscard]] double weight(Index i) const { return weights.empty() ? 1 : weights[i]; }
    [[nodiscard]] double share(Index i) const override { return weight(i) / total_weight; }

    /// The convex combination x of the points.
    [[nodiscard]] Place combine(const SparseVector& x, Context& context) const;
    [[nodiscard]] Place point(Index i, Context& context) const override {
        return combine({count(), {i}, {1}}, context);
    }
    [[nodiscard]] Index heaviest() const;

    [[nodiscard]] WeiszfeldSums sums_at(std::span<const double> place, double radius,
                                        Context& context) const override {
        return sums_at(place, radius, context, {});
    }
    [[nodiscard]] WeiszfeldSums sums_at(std::span<const double> place, double radius,
                                        Context& context, std::span<double> distances) const;
    [[nodiscard]] std::vector<double> distances_from(std::span<const double> place,
                                                     Context& context) const;
    /// The combination that Weiszfeld's step leads to, from a place that is not a point.
    [[nodiscard]] SparseVector weiszfeld_step(std::span<const double> place,
                                              Context& context) const;
    [[nodiscard]] Probe probe_combination(SparseVector x, Context& context) const;
    /// About `size` of the points that have weight, spread over all, in increasing order.
    [[nodiscard]] std::vector<Index> spread(Index size) const;
    [[nodiscard]] Points subset(std::span<const Index> rows, Context& context) const;
};

Points check_points(const MatrixView& view, std::span<const double> weights);
void check_scales(double magnitude, double total_weight);
void check_warm_start(const Place& median, Index dimension);

WeiszfeldSums normalised(WeiszfeldSums sums, double total_weight);

/// A bound from the `value` at a place, where a subgradient of length `slope` is exact up to
/// `loss`.
double bound_from(double value, double slope, double loss);

/// Whether the nearest point supplies much of the stiffness, so that the median may be on or by it.
bool nearest_dominates(double weight, double distance, double stiffness);
inline bool nearest_dominates(const WeiszfeldSums& sums) {
    return nearest_dominates(sums.nearest_weight, sums.nearest_distance, sums.stiffness);
}

/// Points this close to a place cannot be told from it.
double resolution_at(std::span<const double> place);

/// Offers the probe's bound, and the probe itself as the solution. Its witness has the place in its
/// extras, and no x unless the probe has one or the place is a point.
void offer(const Cloud& points, const Probe& probe, Certificate& certificate);
void offer_bound(const Probe& probe, Certificate& certificate);

}  // namespace corewolfe::median
