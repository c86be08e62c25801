// The objective on some of its pieces, minimised over the hull of some points of the domain.
#pragma once

#include <span>
#include <vector>

#include "composite/groups.hpp"
#include "composite/pieces.hpp"
#include "lp/simplex.hpp"

namespace corewolfe::composite {

/// The linear program is the dual one: a boxed column for each piece's multiplier, and a row for
/// each point. Points are measured from a base point, which takes whatever weight the others leave.
///
/// A domain that is a product is split into groups of coordinates that mix their points
/// independently, so that a box does not need one point for each of its corners.
class Master {
public:
    Master(Pieces& pieces, const Domain& domain, Context& context);

    /// Starts again around `base`, with these pieces and the points that last had weight.
    void load(SparseVector base, std::vector<Piece> pieces);
    /// Returns whether any was new.
    bool add_pieces(std::vector<Piece> pieces);
    /// Adds the parts of these points that beat the solution for this slope, and returns whether
    /// any did.
    bool add_points(std::span<const SparseVector> points, std::span<const double> slope,
                    double tolerance);
    void drop_idle();
    /// Makes later solves see smaller differences in the objective.
    void sharpen();

    void solve();

    [[nodiscard]] const SparseVector& x() const { return x_; }
    [[nodiscard]] const SparseVector& base() const { return base_; }
    [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
    [[nodiscard]] const std::vector<double>& multipliers() const { return multipliers_; }
    [[nodiscard]] Index points_in_use() const;
    /// Pieces whose multipliers lie strictly inside their ranges or carry a maximum.
    [[nodiscard]] Index active() const;

private:
    struct Point {
        SparseVector part;  ///< The coordinates of one group.
        Index group = 0;
        double weight = 0;
        Index idle = 0;  ///< Solves since it last had weight.
    };

    [[nodiscard]] Index sum_rows() const { return source_.is_maximum() ? 1 : 0; }

    // master_program.cpp
    [[nodiscard]] std::vector<SparseVector> moves_to(std::span<const Point> points) const;
    void rebuild();
    void append_pieces(std::span<const Piece> pieces);
    void append_points(std::span<const Point> points);
    void read_solution();

    Pieces& source_;
    Context& context_;
    // Columns: the groups' gains, then the pieces. Rows: the sum, then the points.
    lp::Simplex simplex_;
    Groups groups_;
    SparseVector base_;
    std::vector<Piece> pieces_;
    std::vector<Index> piece_idle_;
    std::vector<Point> points_;
    double unit_ = 1;
    double centre_ = 0;
    double sharpness_ = 1;
    bool built_ = false;
    bool provisional_ = false;  // No move had changed any piece, so the unit is a guess.

    SparseVector x_;
    std::vector<double> multipliers_;
};

}  // namespace corewolfe::composite
