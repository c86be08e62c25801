// What the passes over some blocks have proven. It stands where Proof does for data in memory.
#pragma once

#include <optional>

#include "piecewise/blocks/aggregate.hpp"
#include "piecewise/proof/proof.hpp"
#include "piecewise/solution.hpp"

namespace corewolfe::piecewise {

/// Multipliers for groups are only a promise, until a pass has listed them row by row. The
/// certificate counts the promise meanwhile, so that no pass is spent before the gap seems closed.
class Ledger {
public:
    /// `sample` has the centred rows of the opening pass, and the magnitude of all.
    Ledger(const Program& sample, const partition::Pass& pass, Context& context,
           Certificate& certificate)
        : sample_(sample),
          pass_(pass),
          context_(context),
          certificate_(certificate),
          caution_(Caution::of(sample, context)) {}

    void open(const BlockRequest& request, const BlockReply& reply);
    /// Returns the fit's objective.
    double offer(const CallersFit& fit, Evaluation evaluation);
    void offer(const BlockRequest& request, Aggregate::Restriction found);

    /// Makes good the promise, if there is one.
    void settle();
    /// Lists it ahead of need, for a time limit's sake. That changes nothing unless time runs out.
    void prepare();
    /// Settles if there is time, and otherwise falls back on what has been listed.
    void close();

    [[nodiscard]] const CallersFit& fit() const { return fit_; }
    [[nodiscard]] bool has_far_rows() const { return reached_.has_far_rows(); }
    [[nodiscard]] Index support() const {
        return promise_ ? promise_->support : listed_.z.nonzeros();
    }
    [[nodiscard]] double proven() const {
        return value_of(promise_ ? promise_->bound : listed_.bound);
    }
    [[nodiscard]] Solution solution(Result result) &&;

private:
    struct Listing {
        SparseVector z;
        Bound bound;
        double hidden_gap = kInfinity;  ///< To the present fit, if that has far rows.
    };
    struct Promise {
        BlockRequest request;
        Bound bound;
        Index support = 0;
        bool prepared = false;
    };

    [[nodiscard]] Bound bound_of(const Sums& sums) const;
    [[nodiscard]] double value_of(const Bound& bound) const;
    [[nodiscard]] bool improves(const Bound& bound, const Bound& best) const;
    [[nodiscard]] Listing list(BlockRequest request);
    void adopt(Listing listing);
    void state();

    const Program& sample_;
    const partition::Pass& pass_;
    Context& context_;
    Certificate& certificate_;
    Caution caution_;
    SparseVector centres_;

    CallersFit fit_;
    Reached reached_;
    Evaluation evaluation_;
    Listing listed_;
    Listing spare_;
    std::optional<Promise> promise_;
};

}  // namespace corewolfe::piecewise
