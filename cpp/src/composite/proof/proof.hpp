// The best point and the best dual that any method has offered, and what they prove.
#pragma once

#include "composite/mixture.hpp"
#include "composite/proof/proven.hpp"
#include "engine/certificate.hpp"
#include "engine/frank_wolfe.hpp"

namespace corewolfe::composite {

/// For Iteration::stall_cause.
inline constexpr std::string_view kSeemsZero =
    "the optimum seems to be zero, where a relative gap cannot close; accept the point if the "
    "objective and the bound are both small enough";

/// It works on the caller's own statement of the problem, as `verify` does, so nothing that a
/// method has done to the problem can reach the certificate. That gets only values.
class Proof {
public:
    Proof(const Problem& problem, double tol, Context& context, Certificate& certificate);

    /// The point must be in the domain. One that is `preferred` may be a little worse than the
    /// best, while that leaves the gap closed.
    Atom offer_mixture(Mixture point, bool preferred = false);
    /// Likewise, in a domain that needs no atoms.
    Atom offer_point(SparseVector x, bool preferred = false) {
        return offer_mixture({std::move(x)}, preferred);
    }
    /// For a feasible point whose value is at hand, and is beyond doubt.
    void offer_value(Mixture point, double value);
    /// If it was in doubt after all.
    void restate_value();
    /// For a method that has its own way to tell that the objective and the bound are zero.
    void declare_zero();

    /// The domain's answer to a direction.
    [[nodiscard]] Mixture ask(std::span<const double> direction) {
        return tracer_.traced(prover_.minimize(direction), direction);
    }
    struct Vertex {
        Mixture point;
        double bound;
    };
    /// On a bounded domain. The sums are taken again if their rounding could show.
    Vertex offer_dual(const Combination& combination);
    /// On any domain, given the exact sums. Returns the bound.
    double offer_dual(const Combination& combination, std::span<const ExactEntry> sums);
    /// The bound of zero, if the objective is a norm.
    void offer_zero();
    /// From now on, a gap is not closed while far rows could hide it.
    void watch_far_rows() { watches_far_rows_ = true; }

    [[nodiscard]] const Problem& problem() const { return problem_; }
    [[nodiscard]] Minorants& minorants() { return minorants_; }
    [[nodiscard]] Yardsticks& yardsticks() { return yardsticks_; }
    [[nodiscard]] Prover& prover() { return prover_; }
    [[nodiscard]] Tracer& tracer() { return tracer_; }
    /// While no point is feasible, this is the one that misses by least.
    [[nodiscard]] const SparseVector& x() const { return best_.x; }
    [[nodiscard]] const Mixture& best() const { return best_; }
    [[nodiscard]] const SparseVector& first_feasible() const { return first_feasible_; }
    [[nodiscard]] const Combination& dual() const { return dual_; }
    [[nodiscard]] bool feasible() const { return std::isfinite(reached_.value); }
    /// Otherwise, a point that is not feasible has an objective that overflows.
    [[nodiscard]] bool misses_constraints() const { return reached_.violation > 0; }
    /// Whether the objective at the best point is zero but for rounding.
    [[nodiscard]] bool at_zero() const { return reached_.is_zero; }
    /// The size of the objective, with far rows brought in.
    [[nodiscard]] double objective_size() const {
        return std::abs(clipped_.empty() ? reached_.value : clipped_value_);
    }
    /// The size of the terms that are summed for a value at an x with |x|_1 <= reach.
    [[nodiscard]] double magnitude(double reach) const {
        return evaluator_.magnitude(reach, reach);
    }
    /// Whether the gap is tiny beside the objective's terms, and the tolerance under their
    /// rounding.
    [[nodiscard]] bool is_out_of_digits() const;
    /// What in the data may keep the gap open, if anything is known to.
    [[nodiscard]] std::string obstacle() const;
    /// The driver's result, with the vectors.
    [[nodiscard]] Result completed(Result result) const;

private:
    [[nodiscard]] bool wins(double value, double best) const;
    [[nodiscard]] double price_of(const Reached& reached) const;
    [[nodiscard]] double value_to_beat(bool preferred) const;
    [[nodiscard]] bool is_better(const Reached& found, double to_beat) const;
    void clip(std::span<const double> image);
    [[nodiscard]] double hidden_gap() const;
    double keep_if_better(const Combination& combination, Proven proven);
    void state();
    void judge_overshoot();
    [[nodiscard]] std::vector<Index> held_by_box() const;

    const Problem& problem_;
    double tol_;
    Context& context_;
    Certificate& certificate_;
    Yardsticks yardsticks_;
    Minorants minorants_;
    Evaluator evaluator_;
    Prover prover_;
    Tracer tracer_;

    Mixture best_;
    SparseVector first_feasible_;
    Reached reached_{.violation = kInfinity};
    bool watches_far_rows_ = false;
    std::vector<double> clipped_;  // The image with its far rows brought in, if they matter.
    double clipped_value_ = 0;
    Combination dual_;
    Proven proven_;
    double bound_ = -kInfinity;
};

}  // namespace corewolfe::composite
