// The engine for a large basis: rounds of dual coordinate ascent on a working set.
#pragma once

#include <optional>
#include <vector>

#include "piecewise/first_order/dual_ascent.hpp"
#include "piecewise/first_order/working_set.hpp"
#include "piecewise/judge.hpp"

namespace corewolfe::piecewise {

/// Its memory is linear in the data, however many columns are active.
class FirstOrder {
public:
    /// From a fit that is not known to be near the optimum.
    FirstOrder(const Program& program, const Trial& constant, Context& context);
    /// From an earlier solve's fit, and its multipliers if they are of these rows.
    FirstOrder(const Program& program, const Trial& constant, const Trial& earlier,
               const SparseVector& z, Context& context);
    FirstOrder(const FirstOrder&) = delete;
    FirstOrder& operator=(const FirstOrder&) = delete;

    /// Returns false if it has no column to work with, or its point is no longer finite.
    bool run_round();
    /// Offers what the last round proves. Mending costs a few passes, and gives a far better bound.
    void certify(Judge& judge, bool mend);

    /// After a round, its z meets the limits and the intercepts.
    [[nodiscard]] const Point& point() const { return point_; }
    /// How many columns a basis for it would have.
    [[nodiscard]] Index active() const { return point_.fit.x.nonzeros(); }
    /// A rough relative error of the fit, up to 1: its last change, and what was left out.
    [[nodiscard]] double unrest() const { return unrest_; }
    /// In the units of pass_cost.
    [[nodiscard]] double spent() const { return spent_; }
    [[nodiscard]] double last_round_cost() const { return last_round_cost_; }

private:
    void choose_working_set();
    void offer_fit(Judge& judge, bool mend);
    void offer_multipliers(Judge& judge, bool mend);
    [[nodiscard]] Index mending_sweeps() const;

    const Program& program_;
    Context& context_;
    Point point_;
    std::vector<double> promise_;  // An image by which to choose the first columns.
    Submatrix part_;
    DualAscent ascent_;
    Movement movement_;
    Index rounds_ = 0;
    Index epochs_ = 0;
    double unrest_ = 1;
    double spent_ = 0;
    double last_round_cost_ = 0;
    double last_proof_cost_ = 0;  // A dear proof is followed by as long a round.
};

}  // namespace corewolfe::piecewise
