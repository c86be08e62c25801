#include "median/descent.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace corewolfe::median {
namespace {

constexpr std::size_t kMemory = 8;
// Values closer than this fraction differ only by rounding.
constexpr double kValueNoise = 64 * kEpsilon;

}  // namespace

Probe Descent::probe(Place place) {
    Probe found = points_.probe(std::move(place), context_);
    offer(points_, found, certificate_);
    if (found.on_a_point()) tested_.insert(found.sums.nearest);
    return found;
}

void Descent::start_at(Place place) { here_ = probe(std::move(place)); }

void Descent::resume(Probe probe, Memory memory) {
    offer(points_, probe, certificate_);
    here_ = std::move(probe);
    memory_ = std::move(memory);
}

Descent::Memory Descent::explore(const Points& sample, Context& context, Certificate& certificate) {
    constexpr double kRoughTol = 1e-4;
    constexpr Index kMostSteps = 20;
    Descent rough(sample, context, certificate);
    rough.start(sample);
    for (Index k = 0; k < kMostSteps && !certificate.closed(kRoughTol) && rough.step(); ++k) {
    }
    return std::move(rough.memory_);
}

void Descent::start(const Points& points) {
    constexpr Index kThinning = 64;
    constexpr Index kSmallestSample = 256;
    if (points.weighted < kThinning * kSmallestSample) {
        start_at(points.point(points.heaviest(), context_));
        return;
    }
    Certificate certificate;
    memory_ = explore(points.subset(points.spread(points.weighted / kThinning), context_), context_,
                      certificate);
    start_at(certificate.x().extras);
}

std::vector<double> Descent::direction() const {
    std::vector<double> direction = here_.gradient;
    std::vector<double> shares;
    for (const Secant& secant : backwards(memory_)) {
        shares.push_back(dot(secant.move, direction) / secant.curvature);
        add_scaled(direction, -shares.back(), secant.gradient_change);
    }
    // The Hessian's trace is (d - 1) * stiffness, so this is right on average where Weiszfeld's
    // 1 / stiffness is merely safe.
    const auto d = static_cast<double>(points_.dimension());
    scale(direction, (memory_.empty() ? 1 : d / std::max(1.0, d - 1)) / here_.sums.stiffness);
    for (const Secant& secant : memory_) {
        add_scaled(direction,
                   shares.back() - dot(secant.gradient_change, direction) / secant.curvature,
                   secant.move);
        shares.pop_back();
    }
    scale(direction, -1);
    return direction;
}

void Descent::move_to(Probe next) {
    Secant secant{next.place, next.gradient, 0};
    add_scaled(secant.move, -1, here_.place);
    add_scaled(secant.gradient_change, -1, here_.gradient);
    secant.curvature = dot(secant.move, secant.gradient_change);
    // Curvature from far away, or across a kink, would mislead.
    const double stiffening = next.sums.stiffness / here_.sums.stiffness;
    if (next.on_a_point() || here_.on_a_point() || !(stiffening < 4 && stiffening > 0.25)) {
        memory_.clear();
    } else if (secant.curvature > 0) {
        if (memory_.size() == kMemory) memory_.pop_front();
        memory_.push_back(std::move(secant));
    }
    here_ = std::move(next);
}

/// It steers by slopes, which an outlier cannot drown as it does values.
int Descent::search_along(std::span<const double> direction) {
    constexpr int kMostProbes = 60;
    constexpr double kFlatEnough = 0.9;
    constexpr double kExpansion = 8;
    const double first_slope = dot(here_.gradient, direction);
    if (!(first_slope < 0)) return 0;
    double low = 0;
    double high = kInfinity;
    double step = 1;
    std::optional<Probe> downhill;
    for (int count = 1; count <= kMostProbes; ++count) {
        context_.checkpoint();
        Place place = here_.place;
        add_scaled(place, step, direction);
        if (place == (downhill ? *downhill : here_).place && high < kInfinity) break;
        Probe trial = probe(std::move(place));
        const double slope = dot(trial.gradient, direction);
        const bool no_worse = trial.value <= here_.value * (1 + kValueNoise);
        if (no_worse && std::abs(slope) <= -kFlatEnough * first_slope) {
            move_to(std::move(trial));
            return count;
        }
        // A search that keeps crossing a kink is closing in on a data point.
        if (count % 3 == 0 && high < kInfinity) {
            if (auto point = test_point(trial.sums.nearest); point && point->value < here_.value) {
                move_to(std::move(*point));
                return count;
            }
        }
        if (slope < 0) {
            low = step;
            downhill = std::move(trial);
        } else {
            high = step;
        }
        step = high == kInfinity ? step * kExpansion : low + (high - low) / (low == 0 ? 4 : 2);
    }
    if (!downhill || downhill->place == here_.place) return 0;
    move_to(std::move(*downhill));
    return kMostProbes;
}

std::optional<Probe> Descent::test_point(Index i) {
    if (!tested_.insert(i).second) return std::nullopt;
    return probe(points_.point(i, context_));
}

bool Descent::step() {
    int probes = search_along(direction());
    if (probes == 0 && !memory_.empty()) {
        memory_.clear();
        probes = search_along(direction());
    }
    // The objective has a kink at every point, which steps only approach.
    const WeiszfeldSums& sums = here_.sums;
    if (probes != 1 || sums.near_weight > 0 || nearest_dominates(sums)) {
        if (auto point = test_point(sums.nearest); point && point->value <= here_.value) {
            move_to(std::move(*point));
            return true;
        }
    }
    return probes > 0;
}

}  // namespace corewolfe::median
