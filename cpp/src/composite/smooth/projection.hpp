// The nearest point of a built-in set, and the face of the set around a point.
#pragma once

#include <span>

#include "composite/outline.hpp"

namespace corewolfe::composite {

/// Minimises the sum of each coordinate's squared change over its `ease`, which is positive.
void project(const Outline& outline, std::span<const double> ease, std::span<double> point);

/// Some coordinates that are free to move, while the sets whose edge they are on keep their norms.
/// Its vectors have an entry for each of those coordinates.
class Face {
public:
    /// The largest on which the point can move both ways.
    static Face around(const Outline& outline, std::span<const double> point);
    /// The one along which a move went.
    static Face between(const Outline& outline, std::span<const double> from,
                        std::span<const double> to);

    [[nodiscard]] const std::vector<Index>& free() const { return free_; }
    [[nodiscard]] std::vector<double> part_of(std::span<const double> all) const;
    /// Takes from a move what would leave the face.
    void confine_move(std::span<double> move, std::span<const double> ease) const;
    /// Takes from a slope what only pushes against the edges.
    void confine_slope(std::span<double> slope, std::span<const double> ease) const;
    /// The curvature that going round an l2 ball adds to each coordinate, under this slope.
    [[nodiscard]] std::vector<double> bends(std::span<const double> slope) const;
    /// Adds a move to the point. A coordinate that would change its sign on an edge stops at zero.
    void advance(std::span<double> point, double share, std::span<const double> move) const;

private:
    struct Edge {
        Index first;  ///< Among the free coordinates.
        std::vector<double> normal;
        bool round;
    };

    void add_edge(const Outline::Run& run, std::span<const double> point);
    void confine(std::span<double> vector, std::span<const double> ease, bool is_move) const;

    std::vector<Index> free_;
    std::vector<Edge> edges_;
};

}  // namespace corewolfe::composite
