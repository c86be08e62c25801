#include "piecewise/blocks/partitioned.hpp"

#include <utility>

#include "engine/driver.hpp"
#include "matrix/centred.hpp"
#include "piecewise/blocks/ledger.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Tells whether steps still pay. The restricted program lags, so the gap can stand still while the
/// fit is improving, which shows as the model promising less and less.
class Pace {
public:
    enum class Verdict : std::uint8_t { good, idle, stuck };

    /// `shrinking` is the step's factor on the gap, and `negligible` a promise not worth keeping.
    Verdict judge(double shrinking, double promised, double negligible, bool splitting) {
        const double before = std::exchange(promised_, promised);
        least_promised_ = std::min(least_promised_, before);
        if (shrinking < (splitting ? kFairShrinking : kGoodShrinking)) return Verdict::good;
        if (!(before > negligible && promised < kGoodShrinking * before)) return Verdict::stuck;
        // Only a record counts, or promises that swing up and down would never end.
        return promised < least_promised_ ? Verdict::good : Verdict::idle;
    }

private:
    double promised_ = kInfinity;
    double least_promised_ = kInfinity;
};

/// A step makes a pass with a fit, which proves one side of the certificate. The aggregate of that
/// pass proves the other side, and predicts a better fit.
class Passes final : public Iteration {
public:
    Passes(const BlockRequest& opening, const BlockReply& opened, const Program& sample,
           const partition::Pass& pass, Driver& driver)
        : request_(opening),
          opened_(opened),
          sample_(sample),
          pass_(pass),
          tol_(driver.tol()),
          context_(driver.context()),
          certificate_(driver.certificate()),
          ledger_(sample, pass, context_, certificate_) {
        // A group's mean hides how much its sum is rounded, which must not use up the gap.
        const double rounding = kEpsilon * sample.data.magnitude * sample.total_slope();
        request_.exact_groups =
            !sample.terms.normalised &&
            (!sample.terms.uniform() || rounding >= inner_tol() * sample.terms.penalty);
    }

    void start_from(CallersFit fit) { next_ = std::move(fit); }
    void start() override { ledger_.open(request_, opened_); }

    StepReport step() override {
        if (!next_)
            next_ = solve_small(sample_, request_.centres, inner_tol(), Goal::fit, context_).fit;
        aim_at(*next_);
        const double gap_before = gap();
        const double began = context_.seconds();
        auto reply = partition::ask<BlockReply>(pass_, request_, context_);
        if (!request_.splitters.empty())
            ledger_.offer(request_.splitters.back(), std::move(reply.of_last_splitter));
        const double reached = ledger_.offer(request_.fit, std::move(reply.of_fit));
        const Index groups = std::ssize(reply.groups);
        const double values_per_row = partition::values_per_row(reply.members);

        std::optional<CallersFit> refuted;
        double promised = 0;
        if (!certificate_.closed(tol_)) {
            const Aggregate aggregate(std::move(reply), request_, inner_tol(), context_);
            if (std::optional<Aggregate::Restriction> restricted = aggregate.restrict()) {
                refuted = restricted->fit;
                ledger_.offer(request_, std::move(*restricted));
            }
            auto [fit, predicted] = aggregate.predict();
            // Where the model separates nothing, only the restricted program has a direction.
            next_ = fit.x.nonzeros() == 0 && refuted && sample_.terms.normalised ? *refuted : fit;
            promised = std::abs(reached - predicted);
        }
        // Only a listing shows the gap that far rows hide.
        if (certificate_.closed(tol_) || ledger_.has_far_rows()) ledger_.settle();
        if (context_.seconds_left() < kStepsInHand * (context_.seconds() - began))
            ledger_.prepare();

        const bool stalled = !keep_going(gap() / gap_before, promised, values_per_row);
        if (splitting_ && !certificate_.closed(tol_)) {
            add_splitter(request_.fit, groups);
            if (refuted) add_splitter(std::move(*refuted), 2 * groups);
        }
        const Index active = request_.fit.x.nonzeros();
        return {sample_.terms.coreset_size(ledger_.support(), active), active, stalled};
    }

    void finish() override { ledger_.close(); }
    [[nodiscard]] std::string stall_cause() const override {
        return offset_at_fault(request_.centres, ledger_.fit().x, request_.far / kFar);
    }
    [[nodiscard]] Index default_max_iter() const override { return 100; }
    [[nodiscard]] Ledger& ledger() { return ledger_; }

private:
    /// The small programs' gaps should add nothing to speak of.
    [[nodiscard]] double inner_tol() const { return tol_ / 100; }
    [[nodiscard]] double gap() const {
        return ledger_.has_far_rows() ? certificate_.relative_gap() : certificate_.gap();
    }

    void aim_at(const CallersFit& fit) {
        Trial trial{fit.centred(request_.centres)};
        trial.evaluate(sample_, context_);
        const double typical = trial.typical_residual(sample_);
        request_.kind = BlockRequest::Kind::aggregate;
        request_.fit = fit;
        request_.far = far_beyond(typical, sample_.scales);
        request_.near = kNear * std::clamp(ledger_.proven() / sample_.total_slope(), 0.0, typical);
        // A solver's rows on the fit miss it by less, even once it has been stretched.
        request_.tie = 3e-8 * (sample_.terms.two_sided() ? typical : 1) +
                       64 * kEpsilon * (norm_inf(fit.plain().intercepts) + sample_.scales.target);
    }

    /// Where too many rows tie for a sample to settle them, the restricted program needs finer
    /// groups. Splitting them at its own answer rules that answer out, unless it is right. This is
    /// the method of Park and Klabjan.
    void add_splitter(CallersFit splitter, Index groups) {
        std::vector<CallersFit>& splitters = request_.splitters;
        // Every block may send every group, and a split may double them.
        const partition::Budget& budget = request_.budget;
        const Index affordable =
            budget.quota(budget.data.rows, static_cast<double>(budget.data.cols));
        if (!splitters.empty() &&
            (2 * groups > affordable || std::ssize(splitters) == GroupKey::kMostSplitters))
            splitters.erase(splitters.begin());
        splitters.push_back(std::move(splitter));
    }

    /// When steps are stuck it starts splitting, which is the cheaper remedy for ties, and then
    /// brings back more rows. Returns false on giving up.
    bool keep_going(double shrinking, double promised, double values_per_row) {
        const Pace::Verdict verdict =
            pace_.judge(shrinking, promised, tol_ * certificate_.objective(), splitting_);
        const bool may_split = sample_.terms.linear() && !splitting_;
        const bool stuck = verdict == Pace::Verdict::stuck;
        splitting_ = splitting_ || (stuck && may_split);
        const bool remedied = stuck && (may_split || request_.budget.grow(values_per_row));
        idle_steps_ = verdict == Pace::Verdict::good || remedied ? 0 : idle_steps_ + 1;
        return idle_steps_ < kMostIdleSteps;
    }

    BlockRequest request_;
    const BlockReply& opened_;
    const Program& sample_;
    const partition::Pass& pass_;
    double tol_;
    Context& context_;
    Certificate& certificate_;
    Ledger ledger_;
    Pace pace_;
    std::optional<CallersFit> next_;
    Index idle_steps_ = 0;
    bool splitting_ = false;
};

/// The members, as a program on their centred values. Returns the centres too.
std::pair<Program, SparseVector> sample_of(std::vector<Member> members, Terms terms, Index cols) {
    std::vector<const Row*> rows;
    Rows vectors;
    for (const Member& member : members) {
        rows.push_back(&member.row);
        vectors.kinds.push_back(member.group.kind);
        vectors.weights.push_back(member.stands_for);
        if (terms.two_sided()) vectors.targets.push_back(member.target);
    }
    CheckedMatrix data = stack(rows, cols);
    const SparseVector centres =
        terms.absorbs_offsets() ? find_offsets(*data.matrix) : SparseVector{cols};
    if (centres.nonzeros() > 0) {
        const CheckedMatrix shifted = centred(data, centres);
        for (Index k = 0; k < std::ssize(members); ++k) members[k].row = shifted.matrix->row(k);
        data = stack(rows, cols);
    }
    return {Program::owning(std::move(terms), data, std::move(vectors)), centres};
}

}  // namespace

Partitioned::Partitioned(partition::Budget budget, const Terms& terms,
                         std::span<const double> kind_weights, const Fit& start,
                         const partition::Pass& pass)
    : opening_{BlockRequest::Kind::open, budget, terms, CallersFit::of(start, {}),
               shares_due(terms, kind_weights)} {
    // Each free column needs rows of its own, as fixed effects do.
    opening_.budget.make_room(kRowsPerFree * static_cast<double>(terms.count_free(cols())));
    Context context;
    opened_ = partition::ask<BlockReply>(pass, opening_, context);
    std::tie(sample_, opening_.centres) = sample_of(std::move(opened_.members), terms, cols());
    sample_.data.magnitude = opened_.magnitude;
    opening_.scales = sample_.scales;
}

Solution Partitioned::solve(const partition::Pass& pass, const Settings& settings,
                            const std::optional<CallersFit>& warm_start) const {
    Driver driver(settings);
    Passes passes(opening_, opened_, sample_, pass, driver);
    if (warm_start && warm_start->x.nonzeros() > 0)
        passes.start_from({terms().within_bounds(warm_start->x), warm_start->intercepts});
    Result result = driver.run(passes);
    return std::move(passes.ledger()).solution(std::move(result));
}

}  // namespace corewolfe::piecewise
