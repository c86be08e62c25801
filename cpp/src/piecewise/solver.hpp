// The engines at work on a program in memory, and the handover between them.
#pragma once

#include <memory>
#include <optional>

#include "engine/driver.hpp"
#include "piecewise/first_order/solver.hpp"
#include "piecewise/handover.hpp"
#include "piecewise/interior/interior.hpp"
#include "piecewise/newton/newton.hpp"
#include "piecewise/simplex/simplex.hpp"

namespace corewolfe::piecewise {

/// Runs whichever engine the handover chooses.
class Solver {
public:
    /// The program and the judge must outlive it.
    Solver(const Program& program, Judge& judge, Context& context);

    /// Before the first step, from an earlier solve. The multipliers may be missing.
    void start_from(Trial trial, SparseVector z);
    /// A step of the present engine, which has stalled if that one can do no more.
    StepReport advance();
    /// After a stall. Returns false if there is nothing left to try.
    [[nodiscard]] bool change_engine();
    /// Those two together.
    StepReport step();
    /// For a solve inside another, on whose clock it runs.
    void run(Index most_steps, Goal goal);
    /// Offers what the judge has not yet seen, whatever the time.
    void finish();
    [[nodiscard]] std::string stall_cause() const;
    /// The simplex's, if it ran last.
    [[nodiscard]] const Trial& last_trial() const { return trial_; }

private:
    void open();
    [[nodiscard]] Trial constant_trial() const;
    void start_from_sample(Index thinning);
    void open_simplex(double doubt);
    void start_afresh(Engine engine);
    void hand_over(Engine next);
    void make_simplex();
    void count_pivots(double work);
    std::optional<StepReport> first_order_step();
    std::optional<StepReport> simplex_step();
    StepReport interior_step();
    StepReport newton_step();
    void open_newton(Trial start);
    void simplex_round();
    [[nodiscard]] bool raise_caps();
    [[nodiscard]] StepReport report_of(Index support, Index active, bool stalled) const;

    const Program& stated_;
    /// What the engines work on. A constraint's infinite slope is capped, as an exact penalty.
    Program program_;
    Context& context_;
    Judge& judge_;
    Handover handover_;
    Trial trial_;
    SparseVector warm_z_;
    std::unique_ptr<FirstOrder> first_order_;  // At most one of these four is set.
    std::unique_ptr<Simplex> simplex_;
    std::unique_ptr<Interior> interior_;
    std::unique_ptr<Newton> newton_;
    Index simplex_rounds_ = 0;
    int caps_raised_ = 0;
    bool missing_ = false;    // Whether the simplex lacks a row or a piece.
    bool unoffered_ = false;  // Whether the engine holds more than the proof has seen.
    bool inherited_ = false;  // Whether it started from a fit that was found elsewhere.
    bool interior_stalled_ = false;
    Goal goal_ = Goal::proof;
};

}  // namespace corewolfe::piecewise
