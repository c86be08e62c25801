#include "median/model.hpp"

#include <algorithm>
#include <cmath>

#include "engine/line_search.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::median {

double Model::value(std::span<const double> image) const {
    return points_.sums_at(image, 0, context_).distance;
}

double Model::line_search(std::span<const double> from, std::span<const double> to) const {
    Place move(to.begin(), to.end());
    add_scaled(move, -1, from);
    return find_flat_step([&](double step) {
        Place place(from.begin(), from.end());
        add_scaled(place, step, move);
        const WeiszfeldSums sums = points_.sums_at(place, 0, context_);
        return sums.near_weight * norm_2(move) - dot(sums.force, move);
    });
}

Model::Start Model::start() {
    const SparseVector x{points_.count(), {points_.heaviest()}, {1}};
    const Probe probe = points_.probe(image_of(x), context_);
    offer_bound(probe, certificate_);
    // The harmonic mean of the distances is a scale that outliers leave alone.
    const double spread =
        probe.sums.stiffness > 0 ? (1 - probe.sums.near_weight) / probe.sums.stiffness : 0;
    return {{x, probe.place}, kRadiusPerGap * spread};
}

void Model::offer(const Iterate& x, std::span<const double> image, Certificate& certificate) {
    probed_ = points_.probe({image.begin(), image.end()}, context_);
    const Probe& probe = probed_;
    offer_bound(probe, certificate);
    if (certificate.accepts_x(probe.value))
        certificate.offer_x({probe.value, x.sparse(), probe.place});
    if (nearest_dominates(probe.sums)) tester_.test_point(probe.sums.nearest);
}

Atom Model::farthest_along(std::span<const double> direction) {
    context_.checkpoint();
    points_.matrix().multiply(SparseVector::from_dense(direction), scratch_, context_);
    Index best = points_.heaviest();
    for (Index i = 0; i < points_.count(); ++i) {
        if (scratch_[i] > scratch_[best] && points_.weight(i) > 0) best = i;
    }
    const SparseVector x{points_.count(), {best}, {1}};
    return {x, image_of(x)};
}

/// Minimises `ball * |s - centre| - force . s` over the hull, where the force is the stronger.
/// That is smooth away from the centre, so ordinary Frank-Wolfe solves it.
Atom Model::against_ball(std::span<const double> force, double ball, const Place& centre,
                         double accuracy) {
    constexpr int kMostSteps = 30;
    const auto descent_at = [&](Place offset) {
        add_scaled(offset, -1, centre);
        scale(offset, -ball / std::hypot(norm_2(offset), accuracy));
        add_scaled(offset, 1, force);
        return offset;
    };
    Atom best = farthest_along(force);
    for (int k = 0; k < kMostSteps; ++k) {
        const Place descent = descent_at(best.image);
        const Atom vertex = farthest_along(descent);
        Place move = vertex.image;
        add_scaled(move, -1, best.image);
        if (dot(descent, move) <= accuracy) break;
        const double step = find_flat_step([&](double t) {
            Place place = best.image;
            add_scaled(place, t, move);
            return -dot(descent_at(std::move(place)), move);
        });
        add_scaled(best.image, step, move);
        scale(best.x.values, 1 - step);
        append(best.x, step, vertex.x);
    }
    return {canonical(best.x), best.image};
}

Model::Direction Model::solve_subproblem(std::span<const double> image, double eps,
                                         Subproblem kind) {
    scratch_.resize(points_.count());
    // With no point near, the pass that certified the iterate has already found its gradient.
    if (probed_.sums.near_weight == 0 && probed_.sums.nearest_distance > eps &&
        std::ranges::equal(probed_.place, image))
        return {farthest_along(probed_.sums.force), 0};
    const WeiszfeldSums sums = points_.sums_at(image, eps, context_, scratch_);
    if (sums.near_weight == 0) return {farthest_along(sums.force), 0};

    // Each near point contributes a ball of subgradients. The linear subproblem centres them on the
    // iterate, and the affine one on those points' mean.
    SparseVector near{points_.count()};
    for (Index i = 0; i < points_.count(); ++i) {
        if (scratch_[i] <= eps && points_.weight(i) > 0) near.push(i, points_.weight(i));
    }
    scale(near.values, 1 / norm_1(near.values));
    const Index active = near.nonzeros();
    const Place centre =
        kind == Subproblem::linear ? Place(image.begin(), image.end()) : image_of(near);
    if (norm_2(sums.force) > sums.near_weight) {
        constexpr double kAccuracy = 0.1;
        return {against_ball(sums.force, sums.near_weight, centre, kAccuracy * eps), active};
    }
    // The near points hold the iterate, so one of them may be the median, which steps only
    // approach.
    tester_.test_point(sums.nearest);
    if (kind == Subproblem::linear) return {std::nullopt, active};
    return {Atom{std::move(near), centre}, active};
}

}  // namespace corewolfe::median
