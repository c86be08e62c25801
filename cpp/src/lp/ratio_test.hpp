// The bound-flipping ratio test: an exact line search on the dual function.
#pragma once

#include <span>
#include <vector>

#include "kernels/context.hpp"
#include "lp/basis.hpp"

namespace corewolfe::lp {

class RatioTest {
public:
    /// The edge along which reduced costs change by `step * direction * row`.
    struct Edge {
        std::span<const double> row;
        double direction;
        double slope;       ///< Of the dual function at the start. Each flip lowers it.
        double flat_slope;  ///< A slope this small is no ascent.
        double longest_step;
    };

    static constexpr Index kNone = -1;

    struct Outcome {
        /// kNone if the search ran to `longest_step`, which is infinite when the dual is unbounded.
        Index entering = kNone;
        double step = 0;
    };

    Outcome search(const Edge& edge, const Nonbasics& nonbasics, const Context& context);

    /// The columns that the last search passed, which move to their other bounds.
    [[nodiscard]] std::span<const Index> flips() const { return flips_; }

private:
    struct Breakpoint {
        double step;
        double rate;
        Index column;
    };

    Outcome choose(Index stop, const Edge& edge);

    std::vector<double> steps_;
    std::vector<Index> found_;
    std::vector<Breakpoint> sorted_;
    std::vector<Index> flips_;
};

}  // namespace corewolfe::lp
