#include "svm/corrective.hpp"

#include <algorithm>
#include <cmath>

#include "svm/proof.hpp"
#include "svm/start.hpp"

namespace corewolfe::svm {
namespace {

constexpr Index kThinning = 32;

/// A sample stands in well for tall data that is continuous. It misses the rare features and the
/// ties of discrete data, which is sampled only when it is too large for the estimate to copy.
bool starts_from_sample(const Matrix& matrix) {
    constexpr Index kTall = 8 * kThinning;
    constexpr Index kLargestCopy = Index{1} << 26;
    return matrix.rows() > kTall * std::max<Index>(matrix.cols(), 32) &&
           (matrix.stored() > kLargestCopy || !is_discrete(matrix));
}

}  // namespace

CorrectiveIteration::CorrectiveIteration(const Examples& examples, Context& context,
                                         Certificate& certificate, const SvmResult* warm_start)
    : examples_(examples),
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
    const Matrix& matrix = examples_.matrix();
    const bool sampled = starts_from_sample(matrix);
    // Pivots among fewer features than this are the cheaper way from one optimum to the next.
    constexpr Index kFewFeatures = 40;
    SparseVector w{examples_.features()};
    std::optional<Estimate> rough;
    if (warm_start_ != nullptr) {
        w = weights_of(*warm_start_, examples_);
        if (!sampled && w.nonzeros() >= kFewFeatures)
            rough = estimate_from(*warm_start_, examples_, context_);
        if (rough) rough = estimate(examples_, &*rough, context_);
    } else if (sampled) {
        w = weights_from_sample(matrix.rows() / kThinning);
    } else {
        rough = estimate(examples_, nullptr, context_);
    }
    if (rough) {
        simplex_.open({.w = rough->w, .estimate = &*rough});
        return;
    }
    if (w.nonzeros() == 0 && !examples_.hinge()) {
        const Piece piece = most_separating_piece(examples_, context_);
        w.push(piece.feature, piece.sign);
    }
    simplex_.open({w});
}

StepReport CorrectiveIteration::step() {
    bool stalled = false;
    if (!opened_) {
        open();
        opened_ = true;
    } else if (!simplex_.exchange()) {
        stalled = !work_harder();
    }
    if (!stalled) {
        // When the coreset is a small part of the data, so is the cost of finding missing features.
        constexpr Index kSmallPart = 8;
        const bool cheap_image =
            examples_.count() >
            kSmallPart * (simplex_.support() + std::ssize(simplex_.program().held()));
        while (simplex_.solve()) {
            simplex_.compute_image();
            offer_multipliers();
            if (!cheap_image || !simplex_.exchange()) break;
            context_.checkpoint();
        }
        simplex_.compute_scores();
        offer_weights(examples_, simplex_.w(), simplex_.scores(), simplex_.program().thresholds(),
                      context_, certificate_);
    }
    return {simplex_.support(), simplex_.program().binding_count(), stalled};
}

void CorrectiveIteration::offer_multipliers() {
    const double mass = simplex_.mass();
    const bool delicate = examples_.rounding_matters(mass, simplex_.program().level());
    if (delicate || effort_ > 0) simplex_.measure_rounding();
    const auto [norm, is_zero] =
        delicate ? ExactImage::of(examples_, simplex_.x()).norm(examples_.hinge())
                 : ExactImage::Norm{norm_inf(simplex_.image()), false};
    const double shrinking = examples_.hinge() ? std::max(1.0, norm) : 1;
    const double value = examples_.hinge() ? mass / shrinking : norm;
    if (!certificate_.accepts_x(value)) return;
    SparseVector x = simplex_.x();
    scale(x.values, 1 / shrinking);
    certificate_.offer_x({value, std::move(x)});
    if (!examples_.hinge() && is_zero) certificate_.set_zero_level(norm);
}

void CorrectiveIteration::audit() { svm::audit(examples_, context_, certificate_); }

std::string CorrectiveIteration::stall_cause() const {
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
    CorrectiveIteration iteration(examples, context, certificate, nullptr);
    iteration.start();
    for (Index k = 0; k < most_steps && !certificate.closed(tol); ++k) {
        context.checkpoint();
        if (iteration.step().stalled) break;
    }
    iteration.audit();
}

}  // namespace corewolfe::svm
