// The best matrix and the best dual so far, and what they prove.
#pragma once

#include <optional>

#include "completion/factors.hpp"
#include "completion/scaled.hpp"
#include "engine/certificate.hpp"

namespace corewolfe::completion {

/// Its numbers are in the scaled problem's units. The certificate gets the caller's.
class Proof {
public:
    /// Duals, with what they would prove if `norm` were their largest singular value.
    struct Candidate {
        std::vector<double> duals;
        double support = 0;
        double norm = 0;
    };

    Proof(const Scaled& problem, Certificate& certificate, Context& context);

    void offer(FactorsPtr x, const StepSums& sums);
    void offer(Atoms atoms);
    /// Turns the best matrix into its atoms, and states the value that those reach.
    void settle();
    /// Proves a bound, and gives up about `slack` of what the candidate promises for it.
    void prove(const Candidate& candidate, double slack);

    [[nodiscard]] double gap() const { return loss_ - bound_; }
    /// The gap, were the candidate's promise proven.
    [[nodiscard]] double gap_with(const Candidate& candidate) const;
    /// Whether it promises an optimum over zero.
    [[nodiscard]] bool promises_loss(const Candidate& candidate) const {
        return bound_ > 0 || candidate.support > problem_.radius * candidate.norm;
    }
    /// The largest gap that meets this tolerance.
    [[nodiscard]] double allowed_gap(double tol) const;
    [[nodiscard]] const Atoms& atoms() const { return atoms_; }
    /// The driver's result, with the vectors.
    [[nodiscard]] CompletionResult completed(Result result) const;

private:
    void keep(Atoms atoms, const StepSums& sums);
    [[nodiscard]] StepSums reached_by(const Atoms& atoms) const;
    [[nodiscard]] double size_without_far_residuals() const;
    void state();

    const Scaled& problem_;
    const Entries& entries_;
    Certificate& certificate_;
    Context& context_;
    FactorsPtr unsettled_;
    Atoms atoms_;
    double loss_ = kInfinity;
    double clipped_loss_ = kInfinity;
    std::vector<double> duals_;
    double bound_ = 0;
};

}  // namespace corewolfe::completion
