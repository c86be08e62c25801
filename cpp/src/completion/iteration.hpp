// Takes the steps, and decides when a proof is worth its cost.
#pragma once

#include "completion/proof.hpp"
#include "completion/steps.hpp"
#include "completion/tuning.hpp"
#include "engine/driver.hpp"

namespace corewolfe::completion {

class Completion final : public Iteration {
public:
    /// The warm start has been checked.
    Completion(const Scaled& problem, const CompletionResult* warm_start, Driver& driver);

    void start() override;
    StepReport step() override;
    void finish() override;
    void audit() override { proof_.settle(); }
    [[nodiscard]] std::string stall_cause() const override;
    [[nodiscard]] Index default_max_iter() const override { return 10'000; }

    [[nodiscard]] const Proof& proof() const { return proof_; }

private:
    [[nodiscard]] Atoms first_atoms() const;
    [[nodiscard]] std::vector<double> first_duals() const;
    [[nodiscard]] bool is_capped(const Steps& steps) const;
    void consider_proof(const Steps& steps);
    void prove(bool only_to_close);
    void end_epoch(Steps& steps);

    const Scaled& problem_;
    const CompletionResult* warm_start_;
    Context& context_;
    double tol_;
    Proof proof_;
    std::unique_ptr<Steps> steps_;
    Proof::Candidate candidate_;
    bool candidate_is_new_ = false;
    bool beyond_proof_ = false;
    bool fits_the_errors_ = false;

    Index count_ = 0;
    double proof_cost_;
    double work_ = 0;
    double next_routine_proof_;
    double next_closing_proof_ = 0;
    double least_gap_ = kInfinity;  // By the candidates' promises, in this epoch and before it.
    double least_gap_before_ = kInfinity;
    Index idle_epochs_ = 0;
    double factors_per_entry_ = kFactorsPerEntry;
};

}  // namespace corewolfe::completion
