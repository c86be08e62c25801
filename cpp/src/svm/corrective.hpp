// The fast path for the SVM.
#pragma once

#include <memory>
#include <optional>

#include "engine/driver.hpp"
#include "svm/first_order.hpp"
#include "svm/simplex/working_set_simplex.hpp"

namespace corewolfe::svm {

/// First-order rounds, and then the simplex if and when it is the cheaper way to finish.
class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(const Examples& examples, double tol, Context& context,
                        Certificate& certificate, const SvmResult* warm_start);

    void start() override;
    StepReport step() override;
    void audit() override;
    [[nodiscard]] std::string stall_cause() const override;
    [[nodiscard]] Index default_max_iter() const override { return 10'000; }

private:
    void open();
    void open_simplex(SparseVector w);
    std::optional<StepReport> first_order_step();
    [[nodiscard]] bool stagnated();
    [[nodiscard]] bool simplex_is_cheaper() const;
    StepReport simplex_step();
    [[nodiscard]] SparseVector weights_from_sample(Index size);
    void offer_vertex();
    bool work_harder();

    const Examples& examples_;
    double tol_;
    Context& context_;
    Certificate& certificate_;
    const SvmResult* warm_start_;
    std::unique_ptr<FirstOrder> first_order_;  // Set while it is the method in use.
    WorkingSetSimplex simplex_;
    bool opened_ = false;
    bool pivoted_ = false;
    // The gap when it last halved, and the rounds' cost by then.
    double halved_gap_ = kInfinity;
    double spent_at_halving_ = 0;
    int effort_ = 0;
};

/// For a problem that arises inside another solve, on whose clock it runs.
void solve_within(const Examples& examples, double tol, Index most_steps, Context& context,
                  Certificate& certificate);

}  // namespace corewolfe::svm
