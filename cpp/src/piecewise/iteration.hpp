// The solve of a program in memory: its start, and the handover between the engines.
#pragma once

#include <memory>
#include <optional>

#include "engine/driver.hpp"
#include "piecewise/first_order/solver.hpp"
#include "piecewise/handover.hpp"
#include "piecewise/interior/interior.hpp"
#include "piecewise/simplex/simplex.hpp"
#include "piecewise/solution.hpp"

namespace corewolfe::piecewise {

/// From an earlier solve, on the centred matrix. The multipliers may be missing.
struct WarmStart {
    Fit fit;
    SparseVector z = {};
};

/// Runs whichever engine the handover chooses.
class Solver final : public Iteration {
public:
    /// The program must outlive it.
    Solver(const Program& program, double tol, Context& context, Certificate& certificate,
           std::optional<WarmStart> warm_start = std::nullopt);

    void start() override;
    [[nodiscard]] bool may_start_infeasible() const override { return stated_.terms.constrained(); }
    StepReport step() override;
    void finish() override;
    [[nodiscard]] std::string stall_cause() const override;
    [[nodiscard]] Index default_max_iter() const override { return 10'000; }

    /// For a solve inside another, on whose clock it runs.
    void run(Index most_steps, Goal goal = Goal::proof);
    [[nodiscard]] Solution solution(Result result) &&;
    [[nodiscard]] Proof& proof() { return proof_; }

private:
    void open();
    [[nodiscard]] Trial constant_trial() const;
    void start_from_sample(Index thinning);
    void open_simplex(double doubt);
    void start_afresh(Engine engine);
    void hand_over();
    void make_simplex();
    void count_pivots(double work);
    [[nodiscard]] bool change_engine();
    std::optional<StepReport> first_order_step();
    std::optional<StepReport> simplex_step();
    StepReport interior_step();
    bool simplex_round();
    [[nodiscard]] bool raise_caps();
    [[nodiscard]] Index coreset_size(Index support, Index basis) const;

    const Program& stated_;
    /// What the engines work on. A constraint's infinite slope is capped, as an exact penalty.
    Program program_;
    double tol_;
    Context& context_;
    Certificate& certificate_;
    Proof proof_;
    Handover handover_;
    std::optional<WarmStart> warm_start_;
    Trial trial_;
    std::unique_ptr<FirstOrder> first_order_;  // At most one of these three is set.
    std::unique_ptr<Simplex> simplex_;
    std::unique_ptr<Interior> interior_;
    Index simplex_rounds_ = 0;
    int caps_raised_ = 0;
    bool missing_ = false;    // Whether the simplex lacks a row or a piece.
    bool unoffered_ = false;  // Whether the engine holds more than the proof has seen.
    bool inherited_ = false;  // Whether it started from a fit that was found elsewhere.
    bool interior_stalled_ = false;
    Goal goal_ = Goal::proof;
};

Solution solve(Program program, const Settings& settings, std::optional<WarmStart> warm_start);

}  // namespace corewolfe::piecewise
