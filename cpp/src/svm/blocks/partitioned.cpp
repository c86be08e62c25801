#include "svm/blocks/partitioned.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/driver.hpp"
#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"
#include "svm/blocks/aggregated_program.hpp"
#include "svm/start.hpp"

namespace corewolfe::svm {
namespace {

/// A step makes a pass with a classifier, which proves one side of the certificate. The aggregated
/// program of that pass proves the other side, and predicts a better classifier.
class PartitionedIteration final : public Iteration {
public:
    PartitionedIteration(const BlockRequest& opening, PerClass class_weights,
                         const BlockReply& sample, const partition::Pass& pass,
                         const Classifier* warm_start, Driver& driver)
        : request_(opening),
          class_weights_(class_weights),
          sample_(sample),
          pass_(pass),
          driver_(driver),
          context_(driver.context()),
          certificate_(driver.certificate()),
          listed_(certificate_) {
        if (warm_start != nullptr && warm_start->coef.nonzeros() > 0) next_ = *warm_start;
    }

    void start() override {
        certificate_.offer_dual(
            without_weights(request_.form, class_weights_, request_.budget.data.cols));
        best_ = {{request_.budget.data.cols},
                 -(certificate_.dual().extras[0] + certificate_.dual().extras[1]) / 2};
        offer_listing(sample_);
    }

    StepReport step() override {
        if (!next_)
            next_ = AggregatedProgram(sample_, request_, stretches_, inner_tol(), context_)
                        .predict()
                        .classifier;
        request_.kind = BlockRequest::Kind::aggregate;
        request_.classifier = std::move(*next_);
        const double gap_before = certificate_.gap();
        const double began = context_.seconds();
        auto reply = partition::ask<BlockReply>(pass_, request_, context_);
        const double reached = offer_classifier(request_.classifier, reply.loss);
        if (!request_.splitters.empty())
            offer_classifier(request_.splitters.back(), reply.last_splitter_loss);
        const Index groups = std::ssize(reply.groups);
        std::optional<Classifier> refuted;

        const double values_per_row = partition::values_per_row(reply.members);
        double promised = 0;
        if (certificate_.closed(driver_.tol())) {
            next_ = request_.classifier;  // In case the listing opens the gap again.
        } else {
            AggregatedProgram program(std::move(reply), request_, stretches_, inner_tol(),
                                      context_);
            const std::optional<AggregatedProgram::Restriction> restricted = program.restrict();
            if (restricted) offer_restricted(*restricted);
            if (restricted) refuted = restricted->classifier;
            auto [classifier, predicted] = program.predict();
            next_ = std::move(classifier);
            // Where the model's hulls overlap, only the restricted problem has a direction.
            if (next_->coef.nonzeros() == 0 && restricted && !hinge())
                next_ = restricted->classifier;
            promised = std::abs(reached - predicted);
        }
        // Listing takes a pass, so it waits for the end, but not until there is no time for it.
        constexpr double kStepsInHand = 3;
        if (certificate_.closed(driver_.tol()) ||
            context_.seconds_left() < kStepsInHand * (context_.seconds() - began))
            list();
        const bool stalled = !keep_up_progress(gap_before, promised, values_per_row);
        if (splitting_ && !certificate_.closed(driver_.tol())) {
            add_splitter(request_.classifier, groups);
            if (refuted) add_splitter(std::move(*refuted), 2 * groups);
        }
        return {support_, request_.classifier.coef.nonzeros(), stalled};
    }

    void finish() override {
        try {
            list();
        } catch (const OutOfTime&) {
            fall_back_on_listed();
        }
    }

    [[nodiscard]] std::string stall_cause() const override {
        std::vector<const Row*> rows(sample_.members.size());
        std::ranges::transform(sample_.members, rows.begin(),
                               [](const Member& member) { return &member.row; });
        return offset_at_fault(find_offsets(*stack(rows, request_.budget.data.cols).matrix), best_);
    }

    [[nodiscard]] const Classifier& classifier() const { return best_; }
    [[nodiscard]] Index default_max_iter() const override { return 100; }

private:
    [[nodiscard]] bool hinge() const { return request_.form.kind == SvmForm::Kind::hinge; }
    /// The small problems' gaps should add nothing to speak of.
    [[nodiscard]] double inner_tol() const { return driver_.tol() / 100; }

    /// Returns the value that a classifier with this loss proves.
    double offer_classifier(const Classifier& classifier, double loss) {
        SparseVector w = classifier.coef;
        const double norm = norm_1(w.values);
        const double parameter = request_.form.parameter;
        if (!hinge() && norm == 0) return 0;
        // The difference below may cancel, and its rounding must not count as proof.
        constexpr double kPadded = 1 + 32 * kEpsilon;
        // In the R form this is the bound that adds up over blocks, for any two thresholds.
        const double value =
            hinge() ? norm + parameter * loss : (2 - kPadded * loss / parameter) / norm;
        const double unit = hinge() ? 1 : norm;
        scale(w.values, 1 / unit);
        if (certificate_.accepts_dual(value)) best_ = classifier;
        certificate_.offer_dual({value, std::move(w)});
        return value;
    }

    void offer_restricted(const AggregatedProgram::Restriction& found) {
        if (!certificate_.accepts_x(found.value)) return;
        support_ = found.support;
        certificate_.set_zero_level(found.is_zero ? found.value : 0);
        certificate_.offer_x({found.value, canonical(found.members)});
        unlisted_.reset();
        if (found.fractions.nonzeros() == 0 && stretches_.empty()) {
            listed_.offer_x(certificate_.x());
            listed_.set_zero_level(certificate_.zero_level());
            return;
        }
        unlisted_ = request_;
        unlisted_->kind = BlockRequest::Kind::list;
        unlisted_->members = found.members;
        unlisted_->fractions = found.fractions;
    }

    void list() {
        if (!unlisted_) return;
        offer_listing(partition::ask<BlockReply>(pass_, *unlisted_, context_));
        unlisted_.reset();
    }

    /// The value is worked out again from the multipliers, so that it never rests on an aggregated
    /// program.
    void offer_listing(const BlockReply& listing) {
        const PerClass sums{listing.image.masses[0].value(), listing.image.masses[1].value()};
        constexpr double kDrift = 1e-12;
        const double mass = hinge() ? sums[0] : 1;
        if (!(std::abs(sums[0] - mass) + std::abs(sums[1] - mass) <= kDrift * mass))
            reject("the blocks of X, y or sample_weight changed between one pass and the next");
        const auto [norm, is_zero] = listing.image.norm(hinge());
        const double shrinking = hinge() ? std::max(1.0, norm) : 1;
        if (shrinking - 1 > inner_tol()) keep_clear_of(listing.image);
        SparseVector x = listing.x;
        // A factor this near 1 would only round the multipliers again.
        if (shrinking > 1 + kDrift) scale(x.values, 1 / shrinking);
        const double value = hinge() ? (sums[0] + sums[1]) / shrinking : norm;
        if (listed_.accepts_x(value)) listed_.set_zero_level(is_zero && !hinge() ? norm : 0);
        listed_.offer_x({value, std::move(x)});
        fall_back_on_listed();
        support_ = listed_.x().vector.nonzeros();
    }

    void fall_back_on_listed() {
        certificate_.replace(listed_.x(), certificate_.dual());
        certificate_.set_zero_level(listed_.zero_level());
    }

    /// A group's mean hides how much its sum is rounded, which only a listing shows.
    void keep_clear_of(const ExactImage& image) {
        constexpr double kClearance = 16;
        stretches_.resize(image.features.size());
        std::ranges::transform(image.features, stretches_.begin(), [](const auto& feature) {
            return 1 / std::max(1 - kClearance * kEpsilon * feature.image.size(), 0.5);
        });
    }

    /// Where too many examples tie for a sample to settle them, the restricted problem needs finer
    /// groups. Splitting them at its own answer's margin rules that answer out, unless it is right.
    /// This is the method of Park and Klabjan.
    void add_splitter(Classifier splitter, Index groups) {
        std::vector<Classifier>& splitters = request_.splitters;
        // Every block may send every group, and a split may double them.
        const partition::Budget& budget = request_.budget;
        const Index affordable =
            budget.quota(budget.data.rows, static_cast<double>(budget.data.cols));
        if (!splitters.empty() &&
            (2 * groups > affordable || std::ssize(splitters) == kMostSplitters))
            splitters.erase(splitters.begin());
        splitters.push_back(std::move(splitter));
    }

    /// Brings back more rows once steps stop paying. Returns false on giving up.
    bool keep_up_progress(double gap_before, double promised, double values_per_row) {
        // The restricted problem lags, so the gap can stand still while the classifier is
        // improving.
        constexpr double kGoodShrinking = 0.3;
        const double promised_before = std::exchange(promised_, promised);
        least_promised_ = std::min(least_promised_, promised_before);
        const bool improving = promised_before > driver_.tol() * certificate_.objective() &&
                               promised < kGoodShrinking * promised_before;
        const bool closing = certificate_.gap() < kGoodShrinking * gap_before;
        constexpr Index kMostIdleSteps = 4;
        constexpr double kFairShrinking = 0.7;
        const bool fair = splitting_ && certificate_.gap() < kFairShrinking * gap_before;
        const bool stuck = !improving && !closing && !fair;
        // Splitting is the cheaper remedy, so it is tried first.
        const bool grown =
            stuck && (!std::exchange(splitting_, true) || request_.budget.grow(values_per_row));
        // Only a record counts, or promises that swing up and down would never end.
        const bool record = improving && promised < least_promised_;
        idle_steps_ = record || closing || fair || grown ? 0 : idle_steps_ + 1;
        return idle_steps_ < kMostIdleSteps;
    }

    BlockRequest request_;
    PerClass class_weights_;
    const BlockReply& sample_;
    const partition::Pass& pass_;
    Driver& driver_;
    Context& context_;
    Certificate& certificate_;
    std::optional<Classifier> next_;
    Classifier best_;  // Behind the certificate's dual, to the bit.
    /// While this is set, the certificate's x lacks the examples of the groups.
    std::optional<BlockRequest> unlisted_;
    Certificate listed_;  // Holds the best x that is complete.
    Index support_ = 0;
    double promised_ = kInfinity;
    double least_promised_ = kInfinity;
    std::vector<double> stretches_;
    Index idle_steps_ = 0;
    bool splitting_ = false;
};

}  // namespace

Partitioned::Partitioned(partition::Budget budget, SvmForm form, PerClass class_weights,
                         std::optional<double> least_weight, const partition::Pass& pass)
    : opening_{BlockRequest::Kind::open, check_form(form, class_weights, least_weight), budget},
      class_weights_(class_weights) {
    for (int c = 0; c < 2 && form.kind != SvmForm::Kind::hinge; ++c)
        opening_.leading[c] = opening_.form.parameter / class_weights[c];
    Context context;
    sample_ = partition::ask<BlockReply>(pass, opening_, context);
}

SvmResult Partitioned::solve(const partition::Pass& pass, const Settings& settings,
                             const Classifier* warm_start) const {
    if (warm_start != nullptr) check_warm_start(*warm_start, opening_.budget.data.cols);
    Driver driver(settings, sense_of(opening_.form));
    PartitionedIteration iteration(opening_, class_weights_, sample_, pass, warm_start, driver);
    Result result = driver.run(iteration);
    return with_classifier(std::move(result), iteration.classifier(),
                           hulls_overlap(opening_.form, driver.certificate()));
}

}  // namespace corewolfe::svm
