// The objective on some of its pieces, minimised over the hull of some points of the domain.
#pragma once

#include <span>
#include <vector>

#include "composite/master/pieces.hpp"
#include "composite/mixture.hpp"
#include "lp/simplex.hpp"

namespace corewolfe::composite {

/// The linear program is the dual one: a boxed column for each piece's multiplier, and a row for
/// each point. Points are measured from a base point, which takes whatever weight the others leave.
///
/// A domain that is a product is split into groups of coordinates that mix their points
/// independently, so that a box does not need one point for each of its corners.
///
/// Each row and column has a scale of its own, so that neither the units of the data nor the width
/// of the domain reach the simplex.
class Master {
public:
    Master(const Pieces& pieces, const Domain& domain, Context& context);

    /// Starts again around `base`, with these pieces and the points that last had weight.
    void load(Mixture base, std::vector<Piece> pieces);
    /// Returns whether any was new.
    bool add_pieces(std::vector<Piece> pieces);
    /// Adds the parts of these points that beat the solution for this slope, and returns whether
    /// any did.
    bool add_points(std::span<const Mixture> points, std::span<const double> slope,
                    double tolerance);
    /// Adds these points, whatever they are worth.
    void hold(std::span<const Mixture> points);
    void drop_idle();
    /// Moves the base to this point of the domain, and resolves differences in the objective that
    /// are far smaller than `scale`.
    void focus(Mixture base, double scale);
    void tighten() { simplex_.tighten(); }

    /// Returns whether the simplex reached an optimum. If not, the results are feasible and poor,
    /// and the next solve starts from a new basis.
    [[nodiscard]] bool solve();

    /// The difference in the objective that the simplex sees as 1.
    [[nodiscard]] double unit() const { return unit_; }
    /// Whether the last solve would have gone further from the base, had the unit been larger.
    [[nodiscard]] bool confined() const { return confined_; }
    [[nodiscard]] const Mixture& x() const { return x_; }
    [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
    [[nodiscard]] const std::vector<double>& multipliers() const { return multipliers_; }
    [[nodiscard]] Index points_in_use() const;
    /// Pieces whose multipliers lie strictly inside their ranges or carry a maximum.
    [[nodiscard]] Index active() const;

private:
    struct Point {
        Mixture part;  ///< The coordinates of one group.
        Index group = 0;
        double weight = 0;
        double scale = 1;  ///< Of its row: the largest change that its move makes in a piece.
        Index idle = 0;    ///< Solves since it last had weight.
    };

    [[nodiscard]] Index sum_rows() const { return source_.sums(); }
    [[nodiscard]] double centre_of(const Piece& piece) const {
        return piece.sum == Piece::kNoSum ? 0 : centres_[piece.sum];
    }

    // master_program.cpp
    [[nodiscard]] std::vector<SparseVector> moves_to(std::span<const Point> points) const;
    [[nodiscard]] double largest_of(std::span<const double> changes) const;
    [[nodiscard]] double length_of(const Point& point) const;
    void choose_scales(const Block& at_base, const Block& changes);
    void rebuild();
    void append_pieces(std::span<const Piece> pieces);
    void append_points(std::span<const Point> points);
    void write_pieces(Index first, std::span<const double> at_base, const Block& changes);
    void write_points(Index first, const Block& changes);
    void read_multipliers();
    void read_solution();

    const Pieces& source_;
    // Columns: the groups' gains, then the pieces. Rows: the sums, then the points.
    lp::Simplex simplex_;
    Groups groups_;
    Mixture base_;
    std::vector<Piece> pieces_;
    std::vector<Index> piece_idle_;
    std::vector<double> piece_scales_;
    std::vector<Point> points_;
    std::vector<double> group_scales_;
    double unit_ = 1;
    std::vector<double> centres_;  // Of the pieces in each sum.
    double focus_ = kInfinity;
    bool confined_ = false;
    bool built_ = false;
    bool provisional_ = false;  // No move had changed any piece, so the unit is a guess.

    Mixture x_;
    std::vector<double> multipliers_;
};

}  // namespace corewolfe::composite
