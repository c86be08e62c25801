#include "composite/polyhedral/solve.hpp"

#include <utility>

#include "composite/polyhedral/questions.hpp"
#include "composite/polyhedral/referee.hpp"
#include "composite/proof/rays.hpp"
#include "composite/smooth/squares.hpp"
#include "piecewise/solver.hpp"

namespace corewolfe::composite {
namespace {

void offer_dual(Proof& proof, std::vector<double> dual, Context& context) {
    const Problem& problem = proof.problem();
    Combination combination{std::move(dual)};
    combination.complete(problem, context);
    if (problem.outline.bounded()) {
        proof.offer_dual(combination);
    } else {
        proof.offer_dual(combination,
                         combination.exactly(problem.functions, problem.cols(), context));
    }
}

/// Offers a point of the domain, and the bounds that need no solve.
void offer_start(Proof& proof, Context& context) {
    const Problem& problem = proof.problem();
    proof.watch_far_rows();
    const Atom atom =
        proof.offer_point(proof.prover().minimize(std::vector<double>(problem.cols())));
    proof.offer_zero();
    if (!problem.outline.bounded()) return;
    std::vector<double> dual(problem.rows());
    for (const Function& term : problem.terms()) {
        term.subgradient(term.part_of(atom.image), term.part_of(dual));
        term.admit(term.part_of(dual));
    }
    offer_dual(proof, std::move(dual), context);
}

/// The piecewise solver at work on a problem.
struct Attempt {
    Attempt(Proof& proof, bool warm, double tol, Context& context, Certificate& certificate)
        : translation(proof.problem(), proof.yardsticks(), context),
          referee(translation, proof, tol, context, certificate),
          solver(translation.program(), referee, context) {
        if (!warm) {
            referee.start_at_centres();
            return;
        }
        piecewise::Trial trial{referee.fit()};
        trial.evaluate(translation.program(), context);
        solver.start_from(std::move(trial), translation.multipliers_of(proof.dual().dual));
    }

    Translation translation;
    Referee referee;
    piecewise::Solver solver;
};

/// The same on a question, which has a proof of its own.
struct Inquiry {
    Inquiry(std::unique_ptr<Question> asked, Context& context)
        : question(std::move(asked)),
          proof(question->problem(), kDefaultTol, context, certificate),
          attempt(started(proof, context), false, kDefaultTol, context, certificate) {}
    static Proof& started(Proof& proof, Context& context) {
        offer_start(proof, context);
        return proof;
    }
    /// Returns whether it is over.
    bool step() { return closed() || attempt.solver.step().stalled || closed(); }
    [[nodiscard]] bool closed() const { return certificate.closed(kDefaultTol); }

    std::unique_ptr<Question> question;
    Certificate certificate;
    Proof proof;
    Attempt attempt;
};

/// An engine cannot tell a program with no optimum from a hard one. So when one stalls with a side
/// of the proof missing, a question about that side is answered before another is tried.
class PiecewiseIteration final : public Iteration {
public:
    PiecewiseIteration(Proof& proof, const WarmStart& warm_start, Driver& driver)
        : proof_(proof),
          problem_(proof.problem()),
          context_(driver.context()),
          certificate_(driver.certificate()),
          tol_(driver.tol()),
          warm_start_(warm_start.result) {
        if (Squares::suits(problem_))
            squares_ = std::make_unique<Squares>(proof, warm_start, driver);
    }

    void start() override {
        squares_ ? squares_->start() : offer_start(proof_, context_);
        if (warm_start_ == nullptr) return;
        if (warm_start_->x.size > 0) proof_.offer_point(warm_start_->x);
        if (auto dual = problem_.dual_of(*warm_start_))
            offer_dual(proof_, std::move(*dual), context_);
    }
    [[nodiscard]] bool may_start_infeasible() const override { return proof_.misses_constraints(); }

    StepReport step() override {
        if (squares_) {
            if (const StepReport report = squares_->step(); !report.stalled) return report;
            squares_ = nullptr;
            offer_start(proof_, context_);
        }
        if (!attempt_ && !inquiry_ && constraints_are_cheap()) ask_feasibility();
        if (inquiry_) return inquire();
        if (!attempt_) {
            const bool warm = warm_start_ != nullptr && warm_start_->x.size > 0;
            attempt_ = std::make_unique<Attempt>(proof_, warm, tol_, context_, certificate_);
        }
        StepReport report = attempt_->solver.advance();
        report.coreset_size = proof_.x().nonzeros();
        report.stalled = report.stalled && !certificate_.closed(tol_) && !go_on();
        return report;
    }

    void finish() override {
        if (attempt_ && !verdict_) attempt_->solver.finish();
    }
    [[nodiscard]] std::string stall_cause() const override {
        if (!proof_.feasible())
            return "no point was found that meets the constraints to nine digits, and yet they "
                   "could not be proven to conflict; loosen them a little, or rescale them";
        return attempt_ ? attempt_->solver.stall_cause() : std::string();
    }
    [[nodiscard]] Index default_max_iter() const override { return 20'000; }

    /// The driver's result, with the vectors and the verdict.
    [[nodiscard]] Result completed(Result result) const {
        result = proof_.completed(std::move(result));
        if (!verdict_) return result;
        result.status = *verdict_;
        result.stall_cause = cause_;
        result.objective = result.bound = *verdict_ == Status::infeasible ? kInfinity : -kInfinity;
        result.gap = 0;
        result.at_bounds = {};
        // The best point of an unbounded problem may be anywhere, and the first is a useful one.
        if (*verdict_ == Status::unbounded)
            result.coreset = (result.x = proof_.first_feasible()).indices;
        result.ray = direction_;
        problem_.show(conflict_.empty() ? std::vector<double>(problem_.rows()) : conflict_, result);
        return result;
    }

private:
    /// Whether a feasible point can be had for a small part of a solve's work.
    [[nodiscard]] bool constraints_are_cheap() const {
        constexpr Index kSmallPart = 16;
        return kSmallPart * (stored_in(problem_.constraints()) + problem_.cols()) <
               stored_in(problem_.terms());
    }

    bool ask_feasibility() {
        if (proof_.feasible() || std::exchange(asked_feasibility_, true)) return false;
        inquiry_ = std::make_unique<Inquiry>(Question::feasibility(problem_, proof_.yardsticks()),
                                             context_);
        return true;
    }

    bool ask_boundedness() {
        if (!proof_.feasible() || std::isfinite(certificate_.bound()) ||
            std::exchange(asked_boundedness_, true))
            return false;
        inquiry_ = std::make_unique<Inquiry>(Question::boundedness(problem_, proof_.yardsticks()),
                                             context_);
        return true;
    }

    /// After a stall. Returns false if there is nothing left to try.
    bool go_on() {
        return ask_feasibility() || ask_boundedness() || attempt_->solver.change_engine();
    }

    StepReport inquire() {
        bool over = inquiry_->step();
        const Proof& answer = inquiry_->proof;
        if (proof_.feasible()) {
            if (over && proves_unbounded(proof_, answer.x(), context_)) {
                verdict_ = Status::unbounded;
                cause_ = escape_along(direction_ = answer.x());
            }
        } else {
            proof_.offer_point(answer.x());
            over = over || proof_.feasible();
            if (over && !proof_.feasible()) look_for_conflict();
        }
        StepReport report{.coreset_size = proof_.x().nonzeros()};
        if (!over) return report;
        inquiry_.reset();
        if (attempt_) attempt_->referee.adopt_point();
        report.stalled = verdict_ || (attempt_ && !certificate_.closed(tol_) && !go_on());
        return report;
    }

    void look_for_conflict() {
        const Combination ray{
            inquiry_->question->ray_of(inquiry_->proof.dual().dual, problem_.rows())};
        const std::vector<ExactEntry> sums =
            ray.exactly(problem_.constraints(), problem_.cols(), context_);
        if (!proves_infeasible(proof_, ray, sums)) return;
        verdict_ = Status::infeasible;
        cause_ = conflict_in(problem_, ray, sums);
        conflict_ = ray.dual;
    }

    Proof& proof_;
    const Problem& problem_;
    Context& context_;
    Certificate& certificate_;
    double tol_;
    const Result* warm_start_;
    std::unique_ptr<Squares> squares_;  // It goes first, while its working set is small.
    std::unique_ptr<Attempt> attempt_;
    std::unique_ptr<Inquiry> inquiry_;
    bool asked_feasibility_ = false;
    bool asked_boundedness_ = false;

    std::optional<Status> verdict_;
    std::string cause_;
    std::vector<double> conflict_;
    SparseVector direction_;
};

}  // namespace

Result solve_piecewise(Proof& proof, const WarmStart& warm_start, Driver& driver) {
    PiecewiseIteration iteration(proof, warm_start, driver);
    return iteration.completed(driver.run(iteration));
}

}  // namespace corewolfe::composite
