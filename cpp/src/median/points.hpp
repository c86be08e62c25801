// The checked data of a geometric median, and what one pass over it shows.
#pragma once

#include <span>
#include <vector>

#include "engine/certificate.hpp"
#include "matrix/matrix.hpp"

namespace corewolfe::median {

using Place = std::vector<double>;

/// The objective at one place. Weights are normalised to sum to 1.
struct Probe {
    Place place;
    Pull pull;
    std::vector<double> gradient;  ///< The shortest subgradient.
    double value = 0;
    double bound = 0;

    [[nodiscard]] bool on_a_point() const { return pull.nearest_distance == 0; }
};

struct Points {
    CheckedMatrix data;
    std::span<const double> weights;  ///< Empty for all ones.
    double total_weight = 0;
    Index weighted = 0;  ///< How many points have weight.
    std::vector<double> owned_weights = {};

    [[nodiscard]] const Matrix& matrix() const { return *data.matrix; }
    [[nodiscard]] Index count() const { return data.matrix->rows(); }
    [[nodiscard]] Index dimension() const { return data.matrix->cols(); }
    [[nodiscard]] double weight(Index i) const { return weights.empty() ? 1 : weights[i]; }

    /// The convex combination x of the points.
    [[nodiscard]] Place combine(const SparseVector& x, Context& context) const;
    [[nodiscard]] Place point(Index i, Context& context) const {
        return combine({count(), {i}, {1}}, context);
    }
    [[nodiscard]] Index heaviest() const;

    /// With the weights normalised.
    [[nodiscard]] Pull pull(std::span<const double> place, double radius, Context& context,
                            std::span<double> distances = {}) const;
    [[nodiscard]] Probe probe(Place place, Context& context) const;
    /// About `size` of the points that have weight, spread over all, in increasing order.
    [[nodiscard]] std::vector<Index> spread(Index size) const;
    [[nodiscard]] Points subset(std::span<const Index> rows, Context& context) const;
};

Points check_points(const MatrixView& view, std::span<const double> weights);

/// Whether the nearest point supplies much of the stiffness, so that the median may be on or by it.
bool nearest_dominates(const Pull& pull);

/// Points this close to a place cannot be told from it.
double resolution_at(std::span<const double> place);

/// Offers the probe's bound, and the probe itself as the solution. Its witness has the place in its
/// extras, and no x unless the place is a point.
void offer(const Points& points, const Probe& probe, Certificate& certificate);
void offer_bound(const Probe& probe, Certificate& certificate);

}  // namespace corewolfe::median
