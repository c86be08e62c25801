#include "piecewise/blocks/ledger.hpp"

#include <utility>

#include "matrix/sparse_vector.hpp"

namespace corewolfe::piecewise {

void Ledger::open(const BlockRequest& request, const BlockReply& reply) {
    centres_ = request.centres;
    // These sums are of rows and targets that were not yet centred.
    listed_ = {reply.z, Bound::of(request.terms, {}, reply.sums, caution_)};
    listed_.bound.is_zero = listed_.bound.is_zero && centres_.nonzeros() == 0;
    offer(request.fit, reply.of_fit);
}

Bound Ledger::bound_of(const Sums& sums) const {
    return Bound::of(sample_.terms, sample_.scales, sums, caution_);
}

double Ledger::value_of(const Bound& bound) const {
    return bound.at(fit_.centred(centres_), sample_.scales);
}

bool Ledger::improves(const Bound& bound, const Bound& best) const {
    return bound.is_zero || (!best.is_zero && as_good(-value_of(bound), -value_of(best)));
}

double Ledger::offer(const CallersFit& fit, Evaluation evaluation) {
    const Terms& terms = sample_.terms;
    // Only the margin of a normalised fit counts, and it is 1 on each side.
    const Fit priced = terms.normalised ? Fit{fit.x, {-1, 1}} : fit.centred(centres_);
    const Reached reached = Reached::of(sample_, priced, evaluation.losses);
    if (reached.is_zero || (!reached_.is_zero && as_good(reached.value, reached_.value))) {
        fit_ = fit;
        reached_ = reached;
        evaluation_ = std::move(evaluation);
        listed_.hidden_gap = spare_.hidden_gap = kInfinity;
        state();
    }
    return reached.value;
}

void Ledger::offer(const BlockRequest& request, Aggregate::Restriction found) {
    Bound bound = bound_of(found.sums);
    if (!improves(bound, promise_ ? promise_->bound : listed_.bound)) return;
    promise_.reset();
    if (found.multipliers.empty() && !has_far_rows())
        return adopt({canonical(found.members), std::move(bound)});
    promise_ = {request, std::move(bound), found.support};
    promise_->request.kind = BlockRequest::Kind::list;
    promise_->request.members = std::move(found.members);
    promise_->request.multipliers = std::move(found.multipliers);
    state();
}

/// The bound is worked out again from the rows, so that it never rests on an aggregate.
Ledger::Listing Ledger::list(BlockRequest request) {
    if (has_far_rows()) request.judged = {fit_};
    auto reply = partition::ask<BlockReply>(pass_, request, context_);
    Listing listing{std::move(reply.z), bound_of(reply.sums)};
    if (!has_far_rows()) return listing;
    const double share = listing.bound.share;
    const double in_rows = share * reply.judged_gap + (1 - share) * evaluation_.losses.clipped;
    listing.hidden_gap =
        reached_.clipped_gap(sample_, fit_.centred(centres_), listing.bound, in_rows);
    return listing;
}

void Ledger::adopt(Listing listing) {
    if (improves(listing.bound, listed_.bound)) listed_ = std::move(listing);
    state();
}

void Ledger::prepare() {
    if (!promise_ || promise_->prepared) return;
    Promise& promise = *promise_;
    spare_ = list(promise.request);
    promise.prepared = true;
}

void Ledger::settle() {
    if (!promise_) return;
    Listing listing = promise_->prepared && !has_far_rows() ? spare_ : list(promise_->request);
    promise_.reset();
    adopt(std::move(listing));
}

void Ledger::close() {
    try {
        settle();
    } catch (const OutOfTime&) {
        promise_.reset();
        adopt(std::move(spare_));
    }
}

void Ledger::state() {
    publish(sample_, fit_, reached_, promise_ ? promise_->bound : listed_.bound, proven(),
            certificate_);
    const double hidden = promise_ ? kInfinity : listed_.hidden_gap;
    certificate_.set_hidden_gap(has_far_rows() ? hidden : 0);
}

Solution Ledger::solution(Result result) && {
    return {std::move(result), std::move(fit_), listed_.bound.share_of(std::move(listed_.z)),
            std::move(evaluation_.on_fit), certificate_.is_zero()};
}

}  // namespace corewolfe::piecewise
