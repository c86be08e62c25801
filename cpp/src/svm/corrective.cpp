#include "svm/corrective.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "svm/proof.hpp"
#include "svm/start.hpp"
#include "svm/tuning.hpp"

namespace corewolfe::svm {
namespace {

/// A sample stands in well for tall data that is continuous. It misses the rare features and the
/// ties of discrete data, which is sampled only when it is too large to copy.
bool starts_from_sample(const Matrix& matrix) {
    constexpr Index kTall = 8 * kThinning;
    return matrix.rows() > kTall * std::max<Index>(matrix.cols(), 32) &&
           (matrix.stored() > kLargestCopy || !is_discrete(matrix));
}

double relative_gap(const Certificate& certificate) {
    return certificate.gap() / certificate.objective();
}

}  // namespace

CorrectiveIteration::CorrectiveIteration(const Examples& examples, double tol, Context& context,
                                         Certificate& certificate, const SvmResult* warm_start)
    : examples_(examples),
      tol_(tol),
      context_(context),
      certificate_(certificate),
      warm_start_(warm_start),
      simplex_(examples, context) {}

void CorrectiveIteration::start() {
    offer_trivial(examples_, context_, certificate_);
    if (warm_start_ != nullptr) offer_warm_start(examples_, *warm_start_, context_, certificate_);
}

SparseVector CorrectiveIteration::weights_from_sample(Index size) {
    const Examples sample = examples_.sample(size, context_);
    Certificate certificate(sense_of(sample.form));
    // The sample's own optimum is only a guide, so a rough one will do.
    constexpr double kRoughTol = 0.01;
    constexpr Index kMostSteps = 200;
    solve_within(sample, kRoughTol, kMostSteps, context_, certificate);
    return certificate.dual().vector;
}

void CorrectiveIteration::open() {
    const bool sampled = starts_from_sample(examples_.matrix());
    const bool warm = warm_start_ != nullptr && warm_start_->coef.nonzeros() > 0;
    if (warm || sampled) {
        SparseVector w = warm ? weights_of(*warm_start_, examples_)
                              : weights_from_sample(examples_.count() / kThinning);
        if (sampled ? pivots_cost(w.nonzeros()) < examples_.pass_cost() + kInstant
                    : warm_start_->x.nonzeros() < kFewExamples && w.nonzeros() < kFewFeatures) {
            open_simplex(std::move(w));
            return;
        }
    }
    first_order_ = std::make_unique<FirstOrder>(examples_, warm ? warm_start_ : nullptr, context_,
                                                certificate_);
}

void CorrectiveIteration::open_simplex(SparseVector w) {
    if (w.nonzeros() == 0 && !examples_.hinge()) {
        const Piece piece = most_separating_piece(examples_, context_);
        w.push(piece.feature, piece.sign);
    }
    simplex_.open({w});
}

StepReport CorrectiveIteration::step() {
    if (!std::exchange(opened_, true)) open();
    if (first_order_) {
        if (const std::optional<StepReport> report = first_order_step()) return *report;
    }
    return simplex_step();
}

/// Returns nothing if it has handed over to the simplex.
std::optional<StepReport> CorrectiveIteration::first_order_step() {
    while (first_order_->run_round()) {
        const Index active = first_order_->active();
        const bool instant = pivots_cost(active) < kInstant;
        const bool shown = !instant || first_order_->solver().spent() > kInstant;
        // A time limit may fall within even an instant.
        const bool timed = std::isfinite(context_.seconds_left());
        if (shown || timed) first_order_->certify(!instant || timed);
        const StepReport report{first_order_->support(), active, shown && stagnated()};
        if (certificate_.is_zero() || (certificate_.closed(tol_) && !instant)) return report;
        // Weights that separate nothing are no start for the simplex.
        if (report.stalled && !(certificate_.bound() > 0)) break;
        if (simplex_is_cheaper() || (report.stalled && simplex_memory(active) < kMostMemory)) {
            const Estimate rough = first_order_->estimate();
            first_order_.reset();
            simplex_.open({.w = rough.w, .estimate = &rough});
            return std::nullopt;
        }
        if (shown) return report;
    }
    first_order_.reset();
    open_simplex({examples_.features()});
    return std::nullopt;
}

bool CorrectiveIteration::stagnated() {
    const double spent = first_order_->solver().spent();
    if (const double gap = relative_gap(certificate_); gap < halved_gap_ / 2) {
        halved_gap_ = gap;
        spent_at_halving_ = spent;
    }
    return spent > kPatience * spent_at_halving_ && spent > kPassesInDoubt * examples_.pass_cost();
}

bool CorrectiveIteration::simplex_is_cheaper() const {
    const piecewise::Solver& solver = first_order_->solver();
    const Index active = first_order_->active();
    const bool tall = examples_.count() > examples_.features();
    const double share = std::min(1.0, static_cast<double>(active) / kFewFeatures);
    const double passes =
        (kPassesSaved + (tall ? share * kPassesSavedIfTall : 0)) * examples_.pass_cost();
    const double saving = solver.unrest() * (kPivotsPerFeature * pivots_cost(active) + passes);
    // Another round is worth more than it costs, unless rounds have been promising that for long.
    if (saving > solver.last_round_cost() && solver.spent() < kPatience * saving) return false;
    if (pivots_cost(active) < kInstant) return true;

    const double simplex = kPivotsPerFeature * pivots_cost(active) + passes + saving;
    const double to_go = relative_gap(certificate_) / std::max(tol_, kEpsilon);
    if (simplex > solver.spent() * (std::pow(to_go, kWorkPerGap) - 1) && simplex > solver.spent())
        return false;
    return simplex_memory(active) < memory_allowed(examples_.matrix().stored()) ||
           (simplex < solver.spent() && simplex_memory(active) < kMostMemory);
}

StepReport CorrectiveIteration::simplex_step() {
    const bool stalled = std::exchange(pivoted_, true) && !simplex_.exchange() && !work_harder();
    if (!stalled) {
        // When the coreset is a small part of the data, so is the cost of finding missing features.
        constexpr Index kSmallPart = 8;
        const bool cheap_image =
            examples_.count() >
            kSmallPart * (simplex_.support() + std::ssize(simplex_.program().held()));
        while (simplex_.solve()) {
            simplex_.compute_image();
            offer_vertex();
            if (!cheap_image || !simplex_.exchange()) break;
            context_.checkpoint();
        }
        simplex_.compute_scores();
        offer_weights(examples_, simplex_.w(), simplex_.scores(), simplex_.program().thresholds(),
                      context_, certificate_);
    }
    return {simplex_.support(), simplex_.program().binding_count(), stalled};
}

void CorrectiveIteration::offer_vertex() {
    const double mass = simplex_.mass();
    const bool delicate = examples_.rounding_matters(mass, simplex_.program().level());
    if (delicate || effort_ > 0) simplex_.measure_rounding();
    const auto [norm, is_zero] =
        delicate ? ExactImage::of(examples_, simplex_.x()).norm(examples_.hinge())
                 : ExactImage::Norm{norm_inf(simplex_.image()), false};
    const double shrinking = examples_.hinge() ? std::max(1.0, norm) : 1;
    const double value = examples_.hinge() ? mass / shrinking : norm;
    if (!examples_.hinge() && is_zero) {
        // A coarse column's rounding may be larger than an earlier image that was not zero.
        certificate_.replace({value, simplex_.x()}, certificate_.dual());
        certificate_.set_zero_level(norm);
    }
    if (!certificate_.accepts_x(value)) return;
    SparseVector x = simplex_.x();
    scale(x.values, 1 / shrinking);
    certificate_.offer_x({value, std::move(x)});
}

void CorrectiveIteration::audit() { svm::audit(examples_, context_, certificate_); }

std::string CorrectiveIteration::stall_cause() const {
    const std::span<const double> rounding = simplex_.rounding();
    const auto coarsest = std::ranges::max_element(rounding);
    constexpr double kFarCoarser = 1e9;
    if (!examples_.hinge() && coarsest != rounding.end() &&
        *coarsest > kFarCoarser * kEpsilon * simplex_.program().score_unit()) {
        return "column " + std::to_string(coarsest - rounding.begin()) +
               " of X is so large that its rounding hides the distance between the classes; "
               "rescale it, or use C";
    }
    if (first_order_) {
        return "first-order steps have stopped closing the gap, and too many features are active "
               "for "
               "the simplex; lower C or the largest weights, or raise tol";
    }
    if (simplex_.failed()) return std::string(kSimplexFailed);
    return offset_at_fault(examples_.matrix().centres(),
                           classifier_of(examples_, certificate_.dual()));
}

/// Nothing is missing and yet the gap is open, so rounding is in the way. Returns false on giving
/// up.
bool CorrectiveIteration::work_harder() {
    constexpr int kMostEffort = 3;
    constexpr double kClearanceGrowth = 4;
    if (++effort_ > kMostEffort) return false;
    simplex_.measure_rounding();
    if (simplex_.failed()) simplex_.reload();
    if (effort_ > 1) simplex_.tighten();
    simplex_.keep_clear_by(std::pow(kClearanceGrowth, effort_));
    return true;
}

void solve_within(const Examples& examples, double tol, Index most_steps, Context& context,
                  Certificate& certificate) {
    CorrectiveIteration iteration(examples, tol, context, certificate, nullptr);
    iteration.start();
    for (Index k = 0; k < most_steps && !certificate.closed(tol); ++k) {
        context.checkpoint();
        if (iteration.step().stalled) break;
    }
    iteration.audit();
}

}  // namespace corewolfe::svm
