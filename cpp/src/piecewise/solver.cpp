#include "piecewise/solver.hpp"

#include <utility>

#include "piecewise/iteration.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Leaves the simplex between two pivots.
struct GiveWay : std::exception {
    explicit GiveWay(Engine engine) : next(engine) {}
    Engine next;
};

Program capped(Program program, int raised) {
    const double cap =
        std::pow(kCapGrowth, raised + 1) *
        (program.total_slope() +
         (program.terms.penalty + norm_inf(program.terms.costs)) / program.data.magnitude +
         norm_inf(program.terms.intercept_costs));
    for (RowKind& kind : program.terms.kinds) {
        if (!kind.constrains()) continue;
        kind.lower = std::max(kind.lower, cap > 0 ? -cap : -1);
        kind.upper = std::min(kind.upper, cap > 0 ? cap : 1);
    }
    return program;
}

}  // namespace

Solver::Solver(const Program& program, Judge& judge, Context& context)
    : stated_(program),
      program_(capped(program, 0)),
      context_(context),
      judge_(judge),
      handover_(program, judge.tol(), context) {}

Trial Solver::constant_trial() const {
    Trial trial{program_.stack() != nullptr ? judge_.fit() : constant_fit(program_)};
    trial.evaluate(program_, context_);
    return trial;
}

void Solver::start_from(Trial trial, SparseVector z) {
    trial_ = std::move(trial);
    warm_z_ = std::move(z);
}

void Solver::start_from_sample(Index thinning) {
    const Program sample = program_.sample(program_.rows() / thinning, context_);
    // The sample's own optimum is only a guide, and its error is that of so many columns and rows.
    const double error = static_cast<double>(sample.cols()) / static_cast<double>(sample.rows());
    constexpr Index kMostSteps = 200;
    Certificate certificate;
    ProgramIteration solver(sample, std::min(kRoughTol, kShareOfError * error), context_,
                            certificate);
    solver.run(kMostSteps, Goal::guide);
    trial_.fit = solver.proof().fit();
    trial_.evaluate(program_, context_);
    if (!program_.terms.two_sided()) trial_.settle_intercepts(program_);
    judge_.offer(trial_);
}

void Solver::open() {
    const bool warm = trial_.fit.x.nonzeros() > 0;
    if (handover_.starts_with_interior(warm)) return start_afresh(Engine::interior);
    const Index thinning = warm ? 0 : handover_.thinning();
    if (thinning > 0) start_from_sample(thinning);
    const bool informed = inherited_ = warm || thinning > 0;
    const SparseVector z = std::move(warm_z_);
    const auto active = informed ? std::optional(trial_.fit.x.nonzeros()) : std::nullopt;
    if (handover_.starts_with_newton(active))
        return open_newton(informed ? std::exchange(trial_, {}) : constant_trial());
    if (handover_.starts_with_simplex(active, z.nonzeros(), warm)) {
        if (!informed) return start_afresh(Engine::simplex);
        return open_simplex(handover_.doubt(warm));
    }
    if (!warm) return start_afresh(Engine::first_order);
    first_order_ = std::make_unique<FirstOrder>(program_, constant_trial(), trial_, z, context_);
    trial_ = {};
}

/// From trial_, whose intercepts are settled.
void Solver::open_simplex(double doubt) {
    const Index free = program_.terms.count_free(program_.cols());
    // A penalised column can absorb the imbalance of rows that are misplaced, and a free one
    // cannot.
    const double band =
        free > 0 ? kBandWidth * doubt * std::sqrt(static_cast<double>(free + 1)) : 0;
    make_simplex();
    simplex_->open(trial_, {{.z = Sides::of(program_, trial_),
                             .band = std::min(band, static_cast<double>(program_.rows())),
                             .widening = kRoughStart,
                             .holds_all_between = free > 0 && handover_.loaded_rows() >= 1}});
}

void Solver::hand_over(Engine next) {
    unoffered_ = false;
    if (next == Engine::newton) return open_newton(first_order_->point());
    inherited_ = true;
    const Point& point = first_order_->point();
    trial_ = point;
    if (program_.terms.normalised) {
        const double factor = 1 / norm_1(trial_.fit.x.values);
        trial_.fit.scale_by(factor);
        scale(trial_.residuals, factor);
    }
    Simplex::Opening opening{{.z = Sides::of(program_, point.z), .widening = kNarrowest},
                             point.image};
    make_simplex();
    simplex_->open(trial_, std::move(opening));
}

void Solver::count_pivots(double work) {
    if (const Engine next = handover_.after_work(Engine::simplex, work); next != Engine::simplex)
        throw GiveWay(next);
}

void Solver::make_simplex() {
    first_order_.reset();
    simplex_ =
        std::make_unique<Simplex>(program_, context_, [this](double work) { count_pivots(work); });
    simplex_rounds_ = 0;
    missing_ = false;
}

void Solver::start_afresh(Engine engine) {
    first_order_.reset();
    simplex_.reset();
    interior_.reset();
    newton_.reset();
    unoffered_ = inherited_ = false;
    trial_ = constant_trial();
    if (engine != Engine::first_order || program_.terms.normalised || !program_.targets.empty())
        trial_.settle_intercepts(program_);
    if (engine == Engine::simplex) return open_simplex(handover_.doubt_from_cold());
    if (engine == Engine::newton) return open_newton(std::exchange(trial_, {}));
    if (engine == Engine::first_order) {
        first_order_ = std::make_unique<FirstOrder>(program_, trial_, context_);
    } else {
        interior_ =
            std::make_unique<Interior>(stated_, handover_.plan().build(), trial_, judge_, context_);
    }
    trial_ = {};
}

StepReport Solver::report_of(Index support, Index active, bool stalled) const {
    return {program_.terms.coreset_size(support, active), active, stalled};
}

StepReport Solver::interior_step() {
    const bool going = interior_->step(goal_);
    return report_of(interior_->support(), interior_->active(), !going);
}

void Solver::open_newton(Trial start) {
    first_order_.reset();
    const bool whole = handover_.affords_all_columns(start.fit.x.nonzeros());
    newton_ = std::make_unique<Newton>(program_, std::move(start), whole, judge_, context_);
}

StepReport Solver::newton_step() {
    const bool going = newton_->step(goal_, handover_.work_left());
    const Point& point = newton_->point();
    const StepReport report{point.support(), point.fit.x.nonzeros(), !going};
    if (!going || judge_.closed()) return report;
    const Engine next = handover_.after_work(Engine::newton, newton_->last_cost());
    if (next == Engine::interior) start_afresh(next);
    if (next == Engine::first_order) {
        first_order_ = std::make_unique<FirstOrder>(program_, constant_trial(), point,
                                                    SparseVector::from_dense(point.z), context_);
        newton_.reset();
    }
    return report;
}

StepReport Solver::advance() {
    if (!first_order_ && !simplex_ && !interior_ && !newton_) open();
    while (true) {
        if (interior_) return interior_step();
        if (newton_) return newton_step();
        if (const auto report = first_order_ ? first_order_step() : simplex_step()) return *report;
    }
}

StepReport Solver::step() {
    StepReport report = advance();
    report.stalled = report.stalled && !judge_.closed() && !change_engine();
    return report;
}

bool Solver::change_engine() {
    if ((interior_ && goal_ != Goal::proof) || (newton_ && goal_ == Goal::guide)) return false;
    interior_stalled_ = interior_stalled_ || interior_;
    // A start that is far out along dependent columns leaves the simplex too few digits.
    if (simplex_ && inherited_) {
        start_afresh(Engine::simplex);
        return true;
    }
    if (!interior_ && raise_caps()) return true;
    const Engine stalled = interior_  ? Engine::interior
                           : simplex_ ? Engine::simplex
                           : newton_  ? Engine::newton
                                      : Engine::first_order;
    const std::optional<Engine> next =
        handover_.after_stall(stalled, judge_.fit().x.nonzeros(), judge_.relative_gap(),
                              judge_.is_out_of_digits() ? kLastTry : kInfinity);
    if (next) start_afresh(*next);
    return next.has_value();
}

/// Rounds go on until one is certified. Returns nothing if it has handed over, as does the next.
std::optional<StepReport> Solver::first_order_step() {
    const auto restart = [&](Engine engine) {
        start_afresh(engine);
        return std::nullopt;
    };
    while (true) {
        unoffered_ = false;
        if (!first_order_->run_round()) {
            if (handover_.can_pivot()) return restart(Engine::simplex);
            judge_.offer(SparseVector::from_dense(slopes_at(program_, constant_trial())));
            return StepReport{.stalled = true};
        }
        const Index active = first_order_->active();
        if (active == 0 && handover_.can_pivot()) return restart(Engine::simplex);
        // Nobody waits for an instant's rounds, so they are not certified.
        const bool instant = handover_.is_instant(active);
        const bool certified = !instant || first_order_->spent() > kInstant;
        unoffered_ = !certified;
        if (certified) first_order_->certify(judge_, !instant);
        const double gap = judge_.relative_gap();
        const bool stalled = certified && handover_.stagnated(*first_order_, gap);
        const StepReport report = report_of(first_order_->point().support(), active, stalled);
        if (judge_.is_zero() || (judge_.closed() && (!instant || goal_ == Goal::guide)))
            return report;
        // A normalised fit that separates nothing is no start for the simplex.
        if (stalled && program_.terms.normalised && judge_.certificate().dual().value == 0 &&
            handover_.can_pivot())
            return restart(Engine::simplex);
        const Engine next = handover_.after_round(*first_order_, gap, stalled);
        if (next == Engine::interior) return restart(next);
        if (next != Engine::first_order) {
            hand_over(next);
            return std::nullopt;
        }
        if (certified) return report;
    }
}

void Solver::simplex_round() {
    // When the coreset is a small part of the data, so is the cost of finding missing pieces.
    constexpr Index kSmallPart = 8;
    const bool cheap_image =
        program_.rows() > kSmallPart * (simplex_->support() + simplex_->held_rows());
    bool feasible = simplex_->solve();
    while (feasible && cheap_image && simplex_->exchange_pieces()) {
        context_.checkpoint();
        feasible = simplex_->solve();
    }
    unoffered_ = feasible;
    trial_.fit = simplex_->fit();
    trial_.evaluate(program_, context_);
    missing_ = simplex_->price(trial_);
    // An exact pass is not worth its cost in each of the few rounds that usually remain, and nor
    // are the passes of a stack's judge.
    constexpr Index kRoundsBetweenProofs = 4;
    const bool own_passes = program_.stack() != nullptr;
    const bool due = ++simplex_rounds_ % kRoundsBetweenProofs == 0 || !missing_ ||
                     !(judge_.is_exacting() || own_passes);
    if (due || !own_passes) judge_.offer(trial_);
    const double before = judge_.spent();
    if (due && std::exchange(unoffered_, false)) simplex_->offer_multipliers(judge_);
    if (!judge_.closed()) count_pivots(2 * pass_cost(program_.matrix()) + judge_.spent() - before);
}

std::optional<StepReport> Solver::simplex_step() try {
    // Once the gap is closed the exact vertex is a round or two away. Where the coreset is the
    // rows on the fit, only that vertex has one.
    const int most_rounds = program_.terms.two_sided() ? 8 : 1;
    bool stalled = false;
    for (int k = 0; k < most_rounds; ++k) {
        // Once the working sets start to change, the last multipliers no longer match their sums.
        unoffered_ = false;
        if (missing_) {
            simplex_->exchange(trial_);
        } else if (simplex_rounds_ > 0 && !simplex_->work_harder(trial_)) {
            stalled = true;
            break;
        }
        simplex_round();
        if (!missing_ || goal_ == Goal::guide || !judge_.closed() || judge_.is_zero() ||
            judge_.relative_gap() < kVertexGap)
            break;
    }
    return report_of(simplex_->support(), simplex_->binding_count(), stalled);
} catch (const GiveWay& to) {
    start_afresh(to.next);
    return std::nullopt;
}

/// A stall with a constraint still missed may mean that its penalty is too small to be exact.
bool Solver::raise_caps() {
    constexpr int kMostRaises = 4;
    if (judge_.closed() || !stated_.terms.constrained() || caps_raised_ == kMostRaises)
        return false;
    program_ = capped(stated_, ++caps_raised_);
    start_afresh(simplex_ ? Engine::simplex : Engine::first_order);
    return true;
}

void Solver::finish() {
    // This is a pass or two, without which a limit could leave the last rounds' work unproven.
    context_.clear_deadline();
    if (unoffered_ && simplex_) {
        if (program_.stack() != nullptr) judge_.offer(Trial{simplex_->fit()});
        simplex_->offer_multipliers(judge_);
    }
    if (unoffered_ && first_order_) first_order_->certify(judge_, false);
}

void Solver::run(Index most_steps, Goal goal) {
    goal_ = goal;
    for (Index k = 0; k < most_steps && !judge_.closed(); ++k) {
        context_.checkpoint();
        if (step().stalled || (goal != Goal::proof && simplex_ && !missing_)) break;
    }
}

std::string Solver::stall_cause() const {
    if (first_order_ && !interior_stalled_) {
        return std::string("first-order steps have stopped closing the gap, and ") +
               (program_.stack() != nullptr
                    ? "the problem is too large for the other engines; raise tol"
                    : "too many features are active for the other engines; make the penalty "
                      "heavier or the largest weights smaller, or raise tol");
    }
    if (std::string cause = judge_.obstacle(); !cause.empty()) return cause;
    if (simplex_ && simplex_->failed()) return std::string(kSimplexFailed);
    if (!interior_stalled_ || judge_.relative_gap() < kRoundingGap) return {};
    return "the equations are too ill-conditioned to prove the fit; remove nearly dependent "
           "columns, or those with almost no data, or narrow the range of the weights";
}

}  // namespace corewolfe::piecewise
