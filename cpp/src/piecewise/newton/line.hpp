// A convex function of one variable that is made of parabolas.
#pragma once

#include <vector>

#include "kernels/numeric.hpp"

namespace corewolfe::piecewise {

/// It is followed from zero, where it has this slope and this curvature.
struct Line {
    /// Where the slope jumps, at a column's kink, or the curvature does, at a row's.
    struct Bend {
        double at;
        double of_slope;
        double of_curvature = 0;
        Index column = -1;
    };
    struct Lowest {
        double at;
        Index column = -1;  ///< The one whose kink it is, if any.
    };

    double slope = 0;
    double curvature = 0;
    std::vector<Bend> bends = {};

    /// Adds penalty * |x + t * speed|, less t * speed * pull.
    void add_column(Index column, double x, double speed, double penalty, double pull) {
        slope += speed * (std::copysign(penalty, x != 0 ? x : speed) - pull);
        if (x != 0 && (x < 0) != (speed < 0) && speed != 0 && penalty > 0)
            bends.push_back({-x / speed, 2 * penalty * std::abs(speed), 0, column});
    }

    /// Its value at 1, less that at 0.
    [[nodiscard]] double rise() const {
        double total = slope + curvature / 2;
        for (const Bend& bend : bends) {
            const double beyond = std::max(1 - bend.at, 0.0);
            total += beyond * (bend.of_slope + beyond * bend.of_curvature / 2);
        }
        return total;
    }

    [[nodiscard]] Lowest lowest(double farthest) && {
        // Few of the bends are passed, so they are not all sorted.
        std::ranges::make_heap(bends, std::greater{}, &Bend::at);
        Lowest here{0};
        while (slope < 0) {
            const double next = bends.empty() ? farthest : std::min(bends[0].at, farthest);
            if (-slope < curvature * (next - here.at)) return {here.at - slope / curvature};
            if (next == farthest) return {farthest};
            std::ranges::pop_heap(bends, std::greater{}, &Bend::at);
            const Bend& bend = bends.back();
            slope += curvature * (next - here.at) + bend.of_slope;
            curvature += bend.of_curvature;
            here = {next, bend.column};
            bends.pop_back();
        }
        return here;
    }
};

}  // namespace corewolfe::piecewise
