#include "quantile/corrective.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "piecewise/tuning.hpp"

namespace corewolfe::quantile {
namespace {

using piecewise::Fit;

/// With more active features than this, a basis costs more than the rounds that it would save.
constexpr Index kMostInBasis = 300;
/// Rounds hand over once their weights have settled this far.
constexpr double kSettled = 0.02;

}  // namespace

CorrectiveIteration::CorrectiveIteration(const piecewise::Program& program,
                                         std::optional<Fit> warm_start, Driver& driver)
    : program_(program),
      driver_(driver),
      context_(driver.context()),
      certificate_(driver.certificate()),
      warm_start_(std::move(warm_start)) {}

void CorrectiveIteration::start() {
    certificate_.offer_dual({0});
    Fit fit = warm_start_.value_or(Fit{{program_.cols()}});
    piecewise::centre_intercept(program_, fit, context_);
    std::vector<double> residuals;
    offer_fit(fit, piecewise::evaluate(program_, fit, residuals, context_));
}

void CorrectiveIteration::open() {
    if (program_.level > 0 && program_.intercept &&
        std::min(program_.rows(), program_.cols()) > kMostInBasis) {
        piecewise::Point point{.w = centred_fit_.w,
                               .intercept = centred_fit_.intercept,
                               .level = program_.level,
                               .z = std::vector<double>(program_.rows())};
        std::vector<double> slopes;
        const double loss = piecewise::evaluate(program_, centred_fit_, slopes, context_);
        for (Index i = 0; i < program_.rows(); ++i)
            slopes[i] = slopes[i] > 0 ? program_.upper(i) : program_.lower(i);
        if (warm_start_) point.z = slopes;
        first_order_ = std::make_unique<piecewise::Solver>(
            program_, std::move(point), program_.image_of(slopes, context_),
            piecewise::DualAscent::Sizes{loss, 1 / static_cast<double>(program_.rows())}, context_);
        return;
    }
    Fit fit = warm_start_ ? centred_fit_ : piecewise::rough_fit(program_, context_);
    if (fit.w.nonzeros() == 0) fit = centred_fit_;
    simplex_ = std::make_unique<piecewise::VertexSolver>(program_, std::move(fit), context_);
    offer_fit(simplex_->fit(), simplex_->objective());
}

StepReport CorrectiveIteration::step() {
    if (!first_order_ && !simplex_) open();
    return simplex_ ? simplex_step() : first_order_step();
}

StepReport CorrectiveIteration::first_order_step() {
    const double gap = certificate_.gap();
    const bool finite = first_order_->run_round();
    const Index active = first_order_->point().w.nonzeros();
    if (finite) {
        const piecewise::Point point = first_order_->polished().value_or(first_order_->point());
        const Fit fit{point.w, point.intercept};
        std::vector<double> residuals;
        offer_fit(fit, piecewise::evaluate(program_, fit, residuals, context_));
        const std::vector<double> z = first_order_->repaired();
        offer_bound(accurate_bound(program_, z), {{}, {}, SparseVector::from_dense(z)});
    }
    constexpr Index kPatience = 12;
    constexpr double kProgress = 0.95;
    idle_steps_ = certificate_.gap() < kProgress * gap ? 0 : idle_steps_ + 1;
    // A vertex has exact zeros and a coreset, which is worth a small basis even once the gap is
    // closed.
    const bool ready =
        first_order_->unrest() < kSettled || active == 0 || certificate_.closed(driver_.tol());
    if (finite && idle_steps_ < kPatience && (active > kMostInBasis || !ready))
        return {active + 1, active};
    first_order_.reset();
    idle_steps_ = 0;
    simplex_ = std::make_unique<piecewise::VertexSolver>(program_, centred_fit_, context_);
    return simplex_step();
}

StepReport CorrectiveIteration::simplex_step() {
    // Once the gap is closed the exact vertex is a round or two away, and users expect it.
    constexpr int kMostRounds = 8;
    for (int k = 0; k < kMostRounds; ++k) {
        simplex_->run_round();
        offer_fit(simplex_->fit(), simplex_->objective());
        const piecewise::Multipliers& z = simplex_->multipliers();
        const std::optional<Bound> quick = rounding_shows_in(fit_, certificate_.objective())
                                               ? std::nullopt
                                               : quick_bound(program_, z);
        offer_bound(quick ? *quick : accurate_bound(program_, z.dense(program_)), z);
        if (simplex_->settled() || !certificate_.closed(driver_.tol()) || certificate_.is_zero())
            break;
    }
    constexpr Index kMostRefinements = 3;
    idle_steps_ += simplex_->settled() ? 1 : 0;
    return {fit_.w.nonzeros() + (program_.intercept ? 1 : 0), simplex_->working_rows(),
            idle_steps_ > kMostRefinements};
}

bool CorrectiveIteration::rounding_shows_in(const Fit& fit, double objective) const {
    constexpr double kNoticeable = 5e-11;
    return program_.matrix().centres().nonzeros() > 0 ||
           rounding_of(program_, fit) > kNoticeable * objective;
}

void CorrectiveIteration::offer_fit(const Fit& centred, double objective) {
    Fit fit = uncentred(program_, centred);
    const auto [value, is_zero] = rounding_shows_in(fit, objective)
                                      ? accurate_objective(program_, fit)
                                      : Objective{objective, objective == 0};
    // A later fit is a vertex, and so the better answer unless it is worse by more than rounding.
    constexpr double kAsGood = 1 + 1e-12;
    if (!is_zero && !(value <= kAsGood * certificate_.objective())) return;
    fit_ = std::move(fit);
    centred_fit_ = centred;
    certificate_.replace({value, fit_.w}, {bound_.at(fit_)});
    certificate_.set_zero_level(is_zero ? value : 0);
}

void CorrectiveIteration::offer_bound(Bound bound, const piecewise::Multipliers& z) {
    if (!certificate_.accepts_dual(bound.at(fit_))) return;
    bound_ = std::move(bound);
    z_ = z;
    certificate_.offer_dual({bound_.at(fit_)});
}

void CorrectiveIteration::audit() {
    certificate_.allow_overshoot(64 * rounding_of(program_, fit_));
}

void CorrectiveIteration::finish() {
    context_.clear_deadline();
    first_order_.reset();
    simplex_.reset();
    std::vector<double> z = z_.dense(program_);
    scale(z, certificate_.dual().value > 0 ? bound_.share : 0);
    certificate_.replace(certificate_.x(),
                         {certificate_.dual().value, SparseVector::from_dense(z)});
    audit();
}

std::vector<Index> CorrectiveIteration::coreset() {
    std::vector<double> residuals;
    piecewise::evaluate(program_, centred_fit_, residuals, context_);
    // `verify` allows twice as much.
    const double near = 1e-9 * certificate_.objective() + 32 * rounding_of(program_, fit_);
    std::vector<Index> rows;
    for (Index i = 0; i < program_.rows(); ++i) {
        if (std::abs(residuals[i]) <= near && program_.weight(i) > 0) rows.push_back(i);
    }
    return rows;
}

std::string CorrectiveIteration::stall_cause() const {
    constexpr double kNoticeable = 1e-9;
    if (rounding_of(program_, fit_) < kNoticeable * certificate_.objective())
        return std::string(kSimplexFailed);
    return "the residuals are tiny beside the terms of the fit, whose rounding hides the rest of "
           "the gap; "
           "subtract large offsets from y and X, or remove nearly dependent columns";
}

}  // namespace corewolfe::quantile
