// The program's dual on some pieces and some rows, as the dense simplex needs it.
#pragma once

#include "lp/simplex.hpp"
#include "piecewise/simplex/elimination.hpp"
#include "piecewise/simplex/outside.hpp"
#include "piecewise/simplex/piece.hpp"
#include "piecewise/simplex/scaling.hpp"

namespace corewolfe::piecewise {

/// The simplex's rows are the intercepts and then the pieces, whose multipliers are the fit. Its
/// columns are the held rows' z, and three kinds of helper:
///
/// - A normalised program has its level.
/// - Any other has an escape, which shrinks the rows outside when the held ones cannot balance
///   them.
/// - A piece whose column has a bound has a column that lets it pass its limit, at that price.
///
/// This class owns the centring and scaling. Its interface is in the units of the data.
class Subprogram {
public:
    struct Start {
        Fit fit;
        std::vector<Piece> pieces;  ///< With one for each column that is off its anchor.
        SparseVector z;             ///< Of the rows to hold, in no order.
        double typical_residual = 1;
        bool orthogonal = false;  ///< Whether to change the basis of the free columns.
    };

    Subprogram(const Program& program, Context& context, lp::Meter meter)
        : program_(program), context_(context), simplex_(context, std::move(meter)) {}

    void load(Start start);
    [[nodiscard]] Start snapshot() const;
    void add_pieces(std::span<const Piece> pieces);
    /// Keeps those at these increasing positions, which include all that bind.
    void keep_pieces(std::span<const Index> kept);
    /// Keeps the held rows at these positions, which include all that are basic, and adds others.
    void exchange_rows(std::span<const Index> kept, const SparseVector& added,
                       const Outside& outside);

    /// These two keep the basis, since they change only the limits of its rows.
    void set_offset(Index piece, double offset) { pieces_[piece].offset = offset; }
    void set_lowest_level(double level) { lowest_level_ = level; }
    void tighten() { simplex_.tighten(); }
    /// An escape that is too cheap hides the optimum, and one that is too dear spoils the basis.
    void raise_escape_price() { most_escape_price_ *= 1e6; }

    /// Returns whether it reached an optimum.
    [[nodiscard]] bool solve(const Outside& outside);

    [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
    [[nodiscard]] const std::vector<Index>& held() const { return held_; }
    [[nodiscard]] bool binding(Index piece) const { return row_of(piece).binding; }
    [[nodiscard]] Index binding_count() const;
    [[nodiscard]] const lp::Column& column(Index l) const { return simplex_.columns()[places_[l]]; }
    [[nodiscard]] double level() const;
    [[nodiscard]] double unit() const { return unit_; }
    /// The share of their limits that the rows outside take.
    [[nodiscard]] double outside_share() const;
    [[nodiscard]] const Fit& fit() const { return fit_; }

private:
    /// The simplex finds a piece's column as `base` plus its multiplier.
    struct Frame {
        Scaling scaling;
        double base = 0;
    };

    [[nodiscard]] Index intercepts() const { return std::ssize(program_.terms.intercept_costs); }
    [[nodiscard]] const lp::Row& row_of(Index piece) const {
        return simplex_.rows()[intercepts() + piece];
    }
    [[nodiscard]] Block values_of(std::span<const Piece> pieces, std::span<const Index> rows) const;
    [[nodiscard]] std::vector<Frame> frames_of(const Block& values) const;
    [[nodiscard]] std::vector<double> residuals_at_bases(std::span<const Index> rows,
                                                         const Block& values) const;
    [[nodiscard]] double unit_for(std::span<const double> residuals, double typical) const;
    void to_entries(Block& values, Index first_piece) const;
    [[nodiscard]] double outside_entry(const Outside& outside, Index piece) const;
    void append_rows(const SparseVector& z, std::span<const double> residuals,
                     const Block& entries);
    void append_intercepts(std::span<const double> centred);
    void append_pieces(Index first, const Block& entries, std::span<const double> x);
    void append_bounds(Index first_piece);
    void append_escape(const Outside& outside);
    void read_fit();

    const Program& program_;
    Context& context_;
    lp::Simplex simplex_;
    std::vector<Piece> pieces_;
    std::vector<Frame> frames_;
    Elimination elimination_;
    std::vector<Index> held_;
    std::vector<Index> places_;  // Of the held rows, among the simplex's columns.
    SparseVector anchors_;
    std::vector<double> origins_;  // Of the intercepts, on the centred columns.
    Fit fit_;
    double unit_ = 1;  // The residual that the simplex sees as 1.
    double lowest_level_ = 0;
    Index escape_ = -1;
    // What a unit of it adds to the image, and to the sum of z.
    std::vector<double> escape_image_;
    double escape_sum_ = 0;
    double most_escape_price_ = 1e4;
};

}  // namespace corewolfe::piecewise
