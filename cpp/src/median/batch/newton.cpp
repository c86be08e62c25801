#include "median/batch/newton.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "median/points.hpp"

namespace corewolfe::median {
namespace {

// A problem that needs more steps has an outlier or a kink that general descent handles better.
constexpr int kMostNewtonSteps = 30;
// The Hessian gains damping * slope * stiffness on its diagonal. That vanishes at the median, and
// keeps a step within the points' harmonic mean distance over the damping, even along a line.
constexpr double kFirstDamping = 0.25;
constexpr double kDampingGrowth = 4;

}  // namespace

Newton::Newton(const BatchLoops& loops, Index dimension)
    : loops_(loops),
      here_{std::vector<double>(dimension), std::vector<double>(dimension)},
      trial_(here_) {}

bool Newton::solve(const SmallCloud& cloud, double tol) {
    cloud_ = cloud;
    bound_ = 0;
    tested_ = -1;
    for (Stand* stand : {&here_, &trial_}) stand->work.resize((cloud.dimension + 2) * cloud.stride);
    here_.sums.distance = kInfinity;
    const std::span shares(cloud.shares, cloud.count);
    for (Index j = 0; j < cloud.dimension; ++j)
        trial_.place[j] = dot(shares, {cloud.coordinates + j * cloud.stride, shares.size()});
    try_trial();

    double damping = kFirstDamping;
    for (int step = 0; step < kMostNewtonSteps; ++step) {
        if (objective() - bound_ <= tol * bound_) return true;
        if (try_nearest_point()) continue;
        aim(damping);
        damping = try_trial() ? std::max(kFirstDamping, damping / 2) : damping * kDampingGrowth;
    }
    return false;
}

bool Newton::try_trial() {
    trial_.sums = loops_.sums(cloud_, trial_.place.data(), trial_.work.data(), trial_.force.data());
    const double resisting = trial_.on_a_point() ? trial_.sums.nearest_weight : 0;
    trial_.slope = std::max(0.0, trial_.sums.force_length - resisting);
    // The sums are plain, and nobody checks them again. Distances under 1e-150 lose their digits.
    const double rounding = static_cast<double>(cloud_.count + cloud_.dimension) * kEpsilon;
    const double loss = rounding * trial_.value() + 1e-150;
    bound_ = std::max(bound_, bound_from(trial_.value(), trial_.slope + rounding, loss));
    if (!(trial_.value() <= here_.value() * (1 + 4 * kEpsilon))) return false;
    std::swap(here_, trial_);
    return true;
}

/// The objective has a kink at every point, which steps only approach.
bool Newton::try_nearest_point() {
    const SmallSums& sums = here_.sums;
    if (here_.on_a_point() ||
        !nearest_dominates(sums.nearest_weight, sums.nearest_distance, sums.stiffness))
        return false;
    const Index nearest = std::ranges::find(here_.work, sums.nearest_distance) - here_.work.begin();
    if (std::exchange(tested_, nearest) == nearest) return false;
    for (Index j = 0; j < cloud_.dimension; ++j)
        trial_.place[j] = cloud_.coordinates[j * cloud_.stride + nearest];
    try_trial();
    return true;
}

void Newton::aim(double damping) {
    std::vector<double>& move = trial_.place;
    const SmallSums& sums = here_.sums;
    loops_.newton_move(cloud_, here_.work.data(), sums.stiffness * (1 + damping * here_.slope),
                       here_.force.data(), move.data());
    if (here_.on_a_point()) {
        // Only the force's own direction is sure to lead down from a kink.
        const double compliance = dot(move, here_.force) / (sums.force_length * sums.force_length);
        move = here_.force;
        scale(move, compliance * here_.slope / sums.force_length);
    }
    add_scaled(move, 1, here_.place);
}

}  // namespace corewolfe::median
