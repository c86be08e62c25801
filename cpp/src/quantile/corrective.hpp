// The fast path for quantile regression.
#pragma once

#include <memory>

#include "engine/driver.hpp"
#include "piecewise/solver.hpp"
#include "quantile/proof.hpp"

namespace corewolfe::quantile {

/// The simplex on the examples near the fit. First-order rounds come first where a penalty leaves
/// many features to choose from, and finish the solve if too many are active for a basis.
class CorrectiveIteration final : public Iteration {
public:
    /// The warm start is a fit for the program's centred matrix.
    CorrectiveIteration(const piecewise::Program& program, std::optional<piecewise::Fit> warm_start,
                        Driver& driver);

    void start() override;
    StepReport step() override;
    void audit() override;
    void finish() override;
    [[nodiscard]] std::string stall_cause() const override;
    [[nodiscard]] Index default_max_iter() const override { return 1000; }

    [[nodiscard]] double intercept() const { return fit_.intercept; }
    /// The examples that the fit passes through.
    [[nodiscard]] std::vector<Index> coreset();

private:
    void open();
    StepReport first_order_step();
    StepReport simplex_step();
    [[nodiscard]] bool rounding_shows_in(const piecewise::Fit& fit, double objective) const;
    void offer_fit(const piecewise::Fit& centred, double objective);
    void offer_bound(Bound bound, const piecewise::Multipliers& z);

    const piecewise::Program& program_;
    Driver& driver_;
    Context& context_;
    Certificate& certificate_;
    std::optional<piecewise::Fit> warm_start_;
    std::unique_ptr<piecewise::Solver> first_order_;
    std::unique_ptr<piecewise::VertexSolver> simplex_;
    Index idle_steps_ = 0;

    // Behind the certificate.
    piecewise::Fit fit_;
    piecewise::Fit centred_fit_;
    Bound bound_;
    piecewise::Multipliers z_;
};

}  // namespace corewolfe::quantile
