// The solve of a program that is a caller's own data, with its proof.
#pragma once

#include "piecewise/proof/proof.hpp"
#include "piecewise/solution.hpp"
#include "piecewise/solver.hpp"

namespace corewolfe::piecewise {

/// From an earlier solve, on the centred matrix. The multipliers may be missing.
struct WarmStart {
    Fit fit;
    SparseVector z = {};
};

class ProgramIteration final : public Iteration {
public:
    /// The program must outlive it.
    ProgramIteration(const Program& program, double tol, Context& context, Certificate& certificate,
                     std::optional<WarmStart> warm_start = std::nullopt)
        : program_(program),
          context_(context),
          proof_(program, tol, context, certificate),
          warm_start_(std::move(warm_start)),
          solver_(program, proof_, context) {}

    void start() override;
    [[nodiscard]] bool may_start_infeasible() const override {
        return program_.terms.constrained();
    }
    StepReport step() override { return solver_.step(); }
    void finish() override { solver_.finish(); }
    [[nodiscard]] std::string stall_cause() const override { return solver_.stall_cause(); }
    [[nodiscard]] Index default_max_iter() const override { return 10'000; }

    /// For a solve inside another, on whose clock it runs.
    void run(Index most_steps, Goal goal = Goal::proof) {
        start();
        solver_.run(most_steps, goal);
    }
    [[nodiscard]] Solution solution(Result result) &&;
    [[nodiscard]] Proof& proof() { return proof_; }

private:
    [[nodiscard]] std::optional<Trial> offer_earlier(const Fit& fit);

    const Program& program_;
    Context& context_;
    Proof proof_;
    std::optional<WarmStart> warm_start_;
    Solver solver_;
};

Solution solve(Program program, const Settings& settings, std::optional<WarmStart> warm_start);

}  // namespace corewolfe::piecewise
