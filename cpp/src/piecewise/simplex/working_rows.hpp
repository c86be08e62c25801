// Which rows the simplex holds, and at which limits the others are fixed.
#pragma once

#include "lp/working_set.hpp"
#include "piecewise/residuals.hpp"
#include "piecewise/simplex/subprogram.hpp"

namespace corewolfe::piecewise {

/// Only rows near the fit matter to the next solve, as in Portnoy and Koenker's preprocessing. A
/// row's room is how far its residual is on the side that its multiplier's limit calls for.
class WorkingRows {
public:
    WorkingRows(const Program& program, Context& context)
        : program_(program),
          context_(context),
          members_(program.rows()),
          outside_(program, false) {}

    struct Opening {
        Sides z;
        Index pieces = 0;
        /// Rows to hold near the fit, beyond the usual few, because it may be that far out.
        double band = 0;
        double widening = 1;
        bool holds_all_between = false;
        /// Whether only the fit is wanted, so that sums need not be exact.
        bool unproven = false;
    };
    /// Chooses a first working set, and returns its multipliers.
    SparseVector open(Opening opening, const Trial& trial, bool exact);

    /// Returns how many rows outside the residuals put on the wrong side. `unit` is the simplex's.
    Index count_wrong(const Trial& trial, double unit);
    /// Makes the subprogram hold those, or the worst of them, and the rows nearest the fit.
    void exchange(Subprogram& subprogram, const Trial& trial, Index wrong);
    /// For a new program, whose optimum may be some way off.
    void start_over();
    /// From now on the sum of the rows outside loses nothing to rounding.
    void sum_exactly() { sum_outside(true); }

    [[nodiscard]] const Outside& outside() const { return outside_; }
    /// The multipliers of all the rows in order, given the held ones and the others' share.
    [[nodiscard]] SparseVector with_outside(const SparseVector& held, double share) const;

private:
    [[nodiscard]] double spare_places(Index binding, Index loaded) const;
    /// Rows of a kind that are at the same limit.
    [[nodiscard]] int group_of(Index i) const {
        return 2 * program_.kind_number(i) + (sides_[i] > 0);
    }
    [[nodiscard]] Index count_loaded() const;
    [[nodiscard]] std::vector<double> guess_cutoffs(const Trial& trial, double places) const;
    void round_between(const SparseVector& between);
    void want_domain_rows();
    void want_nearest(const Trial& trial, double places);
    void want_first_crossed(const Trial& trial, double places);
    void append_outside(SparseVector& z, const SparseVector& held, double share, Index begin,
                        Index end) const;
    void sum_outside(bool exact);
    [[nodiscard]] SparseVector at_limits(std::span<const Index> rows) const;

    const Program& program_;
    Context& context_;
    lp::WorkingSet members_;
    std::vector<std::int8_t> sides_;  // Zero for a row that is wanted whatever its room.
    std::vector<Index> wanted_;
    std::vector<float> sound_residuals_;  // Of the opening fit, if there are free columns.
    Outside outside_;
    Index changes_ = 0;  // Since the outside was last summed whole.
    Index rounds_ = 0;
    double tie_ = 0;
    double widening_ = 1;
};

}  // namespace corewolfe::piecewise
