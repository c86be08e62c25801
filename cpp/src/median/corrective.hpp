// The fast path for the median: descend, and then find the coreset.
#pragma once

#include <utility>

#include "engine/driver.hpp"
#include "median/descent.hpp"

namespace corewolfe::median {

class DescentIteration : public Iteration {
public:
    /// Until the coreset is found, it counts as `weighted` points.
    DescentIteration(const Cloud& points, Index weighted, Driver& driver)
        : weighted_(weighted),
          driver_(driver),
          descent_(points, driver.context(), driver.certificate()) {}

    StepReport step() override {
        // Near the limit of precision the steps may go on moving to no purpose.
        constexpr Index kPatience = 25;
        Certificate& certificate = driver_.certificate();
        const double gap_before = certificate.gap();
        const bool moved = !certificate.closed(driver_.tol()) && descent_.step();
        idle_steps_ = certificate.gap() < gap_before ? 0 : idle_steps_ + 1;
        const bool stalled = !moved || idle_steps_ > kPatience;
        if (stalled || certificate.closed(driver_.tol())) finish();
        const Index size = certificate.x().vector.nonzeros();
        return {size > 0 ? size : weighted_, size == 1 ? 1 : 0, stalled};
    }

    void finish() override {
        if (!std::exchange(finished_, true)) settle();
    }

    [[nodiscard]] std::string stall_cause() const override {
        // An offset matters once its rounding is far above that of the distances themselves.
        constexpr double kHugeOffset = 1e4;
        const Certificate& certificate = driver_.certificate();
        if (norm_2(certificate.x().extras) < kHugeOffset * certificate.objective()) return {};
        return "the points have a huge offset, which leaves too few digits for the median; "
               "subtract one point from them all";
    }

    [[nodiscard]] Index default_max_iter() const override { return 1000; }

protected:
    Descent& descent() { return descent_; }

private:
    /// Gives the certificate's solution its x.
    virtual void settle() = 0;

    Index weighted_;
    Driver& driver_;
    Descent descent_;
    Index idle_steps_ = 0;
    bool finished_ = false;
};

/// The median and its bound, on this thread and without a coreset.
Certificate descend(const Points& points, double tol);

}  // namespace corewolfe::median
