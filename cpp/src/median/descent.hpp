// L-BFGS scaled by Weiszfeld's step, with an exact test at the nearest point.
#pragma once

#include <deque>
#include <unordered_set>

#include "median/points.hpp"

namespace corewolfe::median {

class Descent {
public:
    struct Secant {
        std::vector<double> move;
        std::vector<double> gradient_change;
        double curvature;
    };
    using Memory = std::deque<Secant>;

    Descent(const Cloud& points, Context& context, Certificate& certificate)
        : points_(points), context_(context), certificate_(certificate) {}

    /// Offers a rough median of the sample, and returns the curvature met on the way.
    static Memory explore(const Points& sample, Context& context, Certificate& certificate);

    void start_at(Place place);
    void resume(Probe probe, Memory memory);
    /// From a data point or, for many points, from the median of a sample and its curvature.
    void start(const Points& points);
    /// One line search. Returns false if it could not move.
    bool step();

    /// Probes a data point, unless that has been done.
    std::optional<Probe> test_point(Index i);

private:
    Probe probe(Place place);
    [[nodiscard]] std::vector<double> direction() const;
    /// Returns how many probes it took, or 0 if it found no better place.
    int search_along(std::span<const double> direction);
    void move_to(Probe next);

    const Cloud& points_;
    Context& context_;
    Certificate& certificate_;
    Probe here_;
    Memory memory_;
    std::unordered_set<Index> tested_;
};

}  // namespace corewolfe::median
