// The SVM as a piecewise program, solved in rounds that each prove a gap.
#pragma once

#include <memory>

#include "piecewise/solver.hpp"
#include "svm/simplex/estimate.hpp"

namespace corewolfe::svm {

class FirstOrder {
public:
    FirstOrder(const Examples& examples, const SvmResult* warm_start, Context& context,
               Certificate& certificate);

    /// Returns false if it found no weights, or broke down.
    bool run_round();
    /// Offers what the last round proves. A repair costs a few passes, and gives a far better
    /// bound.
    void certify(bool repair);

    [[nodiscard]] const piecewise::Solver& solver() const { return *solver_; }
    [[nodiscard]] Index active() const { return solver_->point().w.nonzeros(); }
    [[nodiscard]] Index support() const;
    [[nodiscard]] Estimate estimate() const;

private:
    void offer_weights_of(const piecewise::Point& point);

    const Examples& examples_;
    Context& context_;
    Certificate& certificate_;
    std::unique_ptr<piecewise::Solver> solver_;  // None if the classes' means coincide.
};

}  // namespace corewolfe::svm
