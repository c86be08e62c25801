// The engine for a small basis: the simplex on the rows and the pieces that matter.
#pragma once

#include "piecewise/judge.hpp"
#include "piecewise/simplex/working_rows.hpp"

namespace corewolfe::piecewise {

/// A round is solve(), a pass for the fit's residuals, price(), and exchange(). The basis is kept
/// from round to round. The program's losses must be linear.
class Simplex {
public:
    Simplex(const Program& program, Context& context, lp::Meter meter = nullptr);

    struct Opening {
        WorkingRows::Opening rows;
        /// An estimate's image, if there is one. Its highest pieces join at once.
        std::vector<double> image = {};
    };
    /// The better the trial, the fewer pivots. A normalised one must have |x|_1 <= 1.
    void open(const Trial& trial, Opening opening);

    /// For Algorithm 1, on a normalised program: only these pieces count, which are in the order
    /// of their ids, and each may exceed the level by `tolerance`. A basis is kept, if there is
    /// one.
    void restrict_to(std::span<const Piece> pieces, double lowest_level, double tolerance);
    /// Whether the fit is all on those pieces, as it is at an optimum.
    [[nodiscard]] bool keeps_to_allowed() const;

    /// Solves on the working sets. Returns whether it found multipliers that meet the intercepts.
    bool solve();
    /// Brings in the pieces that the image shows to be missing, if there are any. This needs no
    /// pass.
    bool exchange_pieces();
    /// Returns whether any row or piece is missing, given the fit's residuals.
    bool price(const Trial& trial);
    /// Brings in what price() found, and drops what is idle.
    void exchange(const Trial& trial);
    /// For when nothing is missing and yet the gap is open. Returns false on giving up.
    bool work_harder(const Trial& best);

    /// Whether the last solve ended short of its optimum.
    [[nodiscard]] bool failed() const { return failed_; }
    /// Whether it ended on an optimum, with the rows outside at their limits.
    [[nodiscard]] bool solved() const { return feasible_ && !failed_ && share_ >= 1; }
    [[nodiscard]] const Fit& fit() const { return subprogram_.fit(); }
    /// Offers its multipliers, with whatever sums of them it has at hand.
    void offer_multipliers(Judge& judge) const;
    [[nodiscard]] SparseVector multipliers() const { return rows_.with_outside(held_z_, share_); }
    [[nodiscard]] const std::vector<double>& image() const { return image_; }
    [[nodiscard]] Index support() const { return held_z_.nonzeros() + rows_.outside().count; }
    [[nodiscard]] Index held_rows() const { return std::ssize(subprogram_.held()); }
    [[nodiscard]] Index binding_count() const { return subprogram_.binding_count(); }

private:
    bool read_multipliers();
    [[nodiscard]] Index spare_pieces(Index binding) const;
    /// The pieces that the subprogram should hold, or none if no other exceeds the level.
    [[nodiscard]] std::vector<Piece> highest_pieces(double level, Index binding) const;
    void hold(std::vector<Piece> wanted);

    const Program& program_;
    Context& context_;
    Subprogram subprogram_;
    WorkingRows rows_;
    lp::WorkingSet pieces_;
    std::span<const Piece> allowed_;
    double tolerance_ = 0;

    SparseVector held_z_;
    double share_ = 1;
    std::vector<double> image_;
    std::vector<Piece> missing_;
    Index wrong_ = 0;
    int effort_ = 0;
    bool failed_ = false;
    bool feasible_ = false;
};

}  // namespace corewolfe::piecewise
