// What is known of a domain beyond its oracle.
#pragma once

#include <cstdint>
#include <vector>

#include "corewolfe/domains.hpp"
#include "kernels/numeric.hpp"

namespace corewolfe::composite {

/// A coordinate is a box's, or belongs to a run that is chosen together.
struct Outline {
    /// The last is a convex hull, or a set that is known by its oracle alone.
    enum class Shape : std::uint8_t { simplex, l1_ball, l2_ball, other };
    struct Run {
        Index first;
        Index size;
        Shape shape;
        double radius;  ///< What the norm is, or is at most.
    };

    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<bool> boxed;
    std::vector<Run> runs;

    static Outline of(const Domain& domain);

    void add_run(Index size, Shape shape, double radius = 0, double least = -kInfinity,
                 double most = kInfinity) {
        runs.push_back({std::ssize(lower), size, shape, radius});
        lower.resize(lower.size() + size, least);
        upper.resize(lower.size(), most);
        boxed.resize(lower.size(), false);
    }

    /// The point of a coordinate's range that is nearest zero.
    [[nodiscard]] double anchor(Index j) const { return std::clamp(0.0, lower[j], upper[j]); }
    [[nodiscard]] bool has(Shape shape) const {
        return std::ranges::count(runs, shape, &Run::shape) > 0;
    }
    [[nodiscard]] bool polyhedral() const { return !needs_atoms() && !has(Shape::l2_ball); }
    /// Whether only the oracle's answers can show that a point is in the set.
    [[nodiscard]] bool needs_atoms() const { return has(Shape::other); }
    [[nodiscard]] bool bounded() const {
        for (std::size_t j = 0; j < lower.size(); ++j) {
            if (boxed[j] && std::isinf(upper[j] - lower[j])) return false;
        }
        return true;
    }
};

/// Whether the domain is made of the library's own, whose oracles are exact.
bool is_built_in(const Domain& domain);

}  // namespace corewolfe::composite
