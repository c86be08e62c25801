// The corrective method for sparse PCA: the best single component, and the cheapest dual that
// proves it. Where none does, or few features are linked, ADMM works on each cluster of them.
#include <algorithm>
#include <memory>
#include <utility>

#include "pca/admm/clusters.hpp"
#include "pca/methods.hpp"
#include "pca/rank_one/clipped_dual.hpp"
#include "pca/rank_one/low_rank_dual.hpp"
#include "pca/rank_one/search.hpp"
#include "pca/tuning.hpp"

namespace corewolfe::pca {
namespace {

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(const Covariance& covariance, const PcaResult* warm_start, bool dense_duals,
                        Driver& driver)
        : covariance_(covariance),
          warm_start_(warm_start),
          dense_duals_(dense_duals),
          driver_(driver),
          context_(driver.context()),
          certificate_(driver.certificate()) {}

    void start() override {
        offer_best_alone(covariance_, certificate_);
        // From data, a pass over the pairs is long enough that the time limit must be able to end
        // it.
        if (covariance_.from_data()) return offer_trace_bound(covariance_, certificate_);
        if (open_clusters(kFewPairs)) return;
        ClippedDual plain(covariance_, std::vector<double>(covariance_.size()), Block{}, context_);
        certificate_.offer_dual(plain.pass().witness);
    }

    StepReport step() override {
        if (!clusters_ && found_.vector.empty()) {
            // On wide data the search costs less than a look at every pair, and so comes first.
            const bool wide =
                covariance_.dense() && covariance_.size() > kPanelRows + covariance_.observations();
            if (!covariance_.from_data() || wide || !open_clusters(kFewPairs)) return search();
        }
        // A support with more pairs than these could not be among so few links.
        if (!clusters_ && !screened_ && support_ * support_ < 2 * kFewPairs)
            open_clusters(kFewPairs);
        if (!clusters_ && passes_pay_) return prove_by_clipping();
        // A covariance that the caller could hold has few enough pairs.
        const Index most = covariance_.from_data() ? kMostPairs : std::numeric_limits<Index>::max();
        if (!clusters_ && !open_clusters(most)) return {support_, support_, true};
        return clusters_->step(driver_.tol(), certificate_);
    }

    [[nodiscard]] std::string stall_cause() const override {
        if (clusters_ && !clusters_->outgrown()) return {};
        return "no single component could be proven best, and too many features are linked to "
               "seek a mixture of several; raise rho or tol";
    }

    [[nodiscard]] Index default_max_iter() const override { return 1000; }

private:
    StepReport search() {
        directions_ = leading_directions(covariance_, context_);
        found_ = best_component(
            covariance_, directions_,
            warm_start_ != nullptr ? warm_start_->component : std::span<const double>{}, context_);
        found_.vector.resize(covariance_.size());
        SparseVector vector = SparseVector::from_dense(found_.vector);
        support_ = vector.nonzeros();
        if (support_ == 0) return {};
        certificate_.offer_x({found_.value, std::move(vector)});
        if (dense_duals_ && low_rank_dual_suits(covariance_))
            certificate_.offer_dual(low_rank_dual(covariance_, found_.vector, context_));
        return {support_, support_};
    }

    StepReport prove_by_clipping() {
        if (!clipped_)
            clipped_ =
                std::make_unique<ClippedDual>(covariance_, found_.vector, directions_, context_);
        auto [witness, floor] = clipped_->pass();
        const double gap = witness.value - certificate_.objective();
        // While the bound is far above the floor, a better basis brings it down.
        passes_pay_ = gap < kGoodPass * std::exchange(last_gap_, gap) &&
                      floor - certificate_.objective() < kGoodPass * gap;
        certificate_.offer_dual(std::move(witness));
        return {support_, covariance_.size()};
    }

    /// Returns false if more pairs than these are linked.
    bool open_clusters(Index most_pairs) {
        screened_ = true;
        std::optional<std::vector<Cluster>> clusters = screen(covariance_, most_pairs, context_);
        if (!clusters) return false;
        clipped_.reset();
        clusters_ = std::make_unique<Clusters>(covariance_, std::move(*clusters), context_);
        if (support_ > 0 || warm_start_ != nullptr) clusters_->adopt(certificate_.x().vector);
        clusters_->offer_bound(certificate_);
        return true;
    }

    const Covariance& covariance_;
    const PcaResult* warm_start_;
    bool dense_duals_;
    Driver& driver_;
    Context& context_;
    Certificate& certificate_;

    Block directions_;
    Component found_;
    Index support_ = 0;
    std::unique_ptr<ClippedDual> clipped_;
    double last_gap_ = kInfinity;
    bool passes_pay_ = true;
    bool screened_ = false;
    std::unique_ptr<Clusters> clusters_;
};

}  // namespace

Result solve_correctively(const Covariance& covariance, const PcaResult* warm_start,
                          bool dense_duals, Driver& driver) {
    CorrectiveIteration iteration(covariance, warm_start, dense_duals, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::pca
