// The fast path for the SVM.
#pragma once

#include "engine/driver.hpp"
#include "svm/working_set_simplex.hpp"

namespace corewolfe::svm {

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(const Examples& examples, Context& context, Certificate& certificate,
                        const SvmResult* warm_start);

    void start() override;
    StepReport step() override;
    void audit() override;
    [[nodiscard]] std::string stall_cause() const override;
    [[nodiscard]] Index default_max_iter() const override { return 10'000; }

private:
    void open();
    [[nodiscard]] SparseVector weights_from_sample(Index size);
    void offer_multipliers();
    bool work_harder();

    const Examples& examples_;
    Context& context_;
    Certificate& certificate_;
    const SvmResult* warm_start_;
    WorkingSetSimplex simplex_;
    bool opened_ = false;
    int effort_ = 0;
};

/// For a problem that arises inside another solve, on whose clock it runs.
void solve_within(const Examples& examples, double tol, Index most_steps, Context& context,
                  Certificate& certificate);

}  // namespace corewolfe::svm
