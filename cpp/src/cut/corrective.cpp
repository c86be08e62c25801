// The corrective method for the multiway cut: a good labelling first, and then the relaxation,
// which proves it or rounds to a better one.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "cut/relaxation/relaxation.hpp"
#include "cut/rounding/expansion.hpp"
#include "cut/rounding/labelling.hpp"

namespace corewolfe::cut {
namespace {

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(LabellingSearch& search, const CutResult* warm_start, Driver& driver)
        : search_(search),
          graph_(search.graph()),
          warm_start_(warm_start),
          driver_(driver),
          context_(driver.context()),
          certificate_(driver.certificate()) {}

    void start() override {
        search_.offer_flows(search_.no_flows());
        search_.offer_flows(terminal_flows(graph_));
        search_.offer_labelling();
        if (warm_start_ == nullptr) return;
        earlier_ = search_.adopt(*warm_start_);
        search_.offer_labelling();
    }

    StepReport step() override {
        if (!relaxation_ && !expansions_) open();
        if (!expansions_) return relax();
        expand();
        return {search_.labels_in_use(), graph_.nodes() - graph_.labels};
    }

    void finish() override {
        expansions_.reset();
        if (relaxation_) relaxation_->unpack();
        relaxation_.reset();
        search_.finish();
    }

    [[nodiscard]] std::string stall_cause() const override {
        return "the bound has stopped rising, as it does once tol nears the rounding of the "
               "heaviest weights and costs; raise tol, or cap those that are far over the cut";
    }
    [[nodiscard]] Index default_max_iter() const override { return 1000; }

private:
    [[nodiscard]] bool may_expand() const {
        return !expanded_ && std::ssize(graph_.edges) >= kFewEdges &&
               (graph_.unary.present() || graph_.labels <= kManyLabels);
    }

    /// One routing costs less than a sweep of expansions, and often leaves them nothing to do.
    void open() {
        if (may_expand() && !Relaxation::routes(graph_)) {
            expansions_ = std::make_unique<Expansions>(graph_, context_);
        } else {
            open_relaxation();
        }
    }

    void open_relaxation() {
        if (earlier_) {
            relaxation_ =
                std::make_unique<Relaxation>(search_, std::move(earlier_->x),
                                             std::move(earlier_->flows), kAmongNeighbours, driver_);
        } else if (expansions_) {
            relaxation_ = std::make_unique<Relaxation>(search_, indicator(search_.labelling()),
                                                       expansions_->flows(search_.labelling()),
                                                       kAfterExpansions, driver_);
        } else {
            relaxation_ =
                std::make_unique<Relaxation>(search_, indicator(search_.labelling()),
                                             terminal_flows(graph_), kAmongNeighbours, driver_);
        }
    }

    void keep(Labelling labelling) {
        search_.consider(std::move(labelling));
        search_.offer_labelling();
    }

    /// One sweep over the labels.
    void expand() {
        const double before = search_.cut();
        Labelling labelling = search_.labelling();
        try {
            for (const Label label : commonest_first(labelling, graph_.labels))
                expansions_->expand(label, labelling);
        } catch (const OutOfTime&) {
            keep(std::move(labelling));
            throw;
        }
        keep(std::move(labelling));
        if (before - search_.cut() > kLeastSaving * std::abs(search_.cut())) return;
        if (!relaxation_) open_relaxation();
        expansions_.reset();
        expanded_ = true;
    }

    StepReport relax() {
        const double gap_before = certificate_.gap();
        relaxation_->advance(driver_.tol() < kFinestInSingle || idle_steps_ > 2);
        // Rounding is dear, and can wait while the bound is rising fast enough to close the gap.
        constexpr double kRisesToCome = 2;
        if (certificate_.closed(driver_.tol()) ||
            certificate_.gap() > kRisesToCome * (gap_before - certificate_.gap()))
            improve_solution();
        else if (graph_.unary.present())
            keep_better_parts(round_to_largest(relaxation_->shares()));

        if (!relaxation_->growing() && 2 * certificate_.gap() > gap_before)
            relaxation_->try_harder();
        if (may_expand() && !certificate_.closed(kWideGap))
            expansions_ = std::make_unique<Expansions>(graph_, context_);
        constexpr Index kPatience = 30;
        idle_steps_ = certificate_.gap() < gap_before ? 0 : idle_steps_ + 1;
        return {search_.labels_in_use(), relaxation_->listed().entries() - graph_.labels,
                idle_steps_ > kPatience};
    }

    void round(const Lists& x) {
        Labelling rounded = round_to_largest(x);
        // While the lists are still spreading, the shares are too rough to be worth a maximum flow.
        if (!relaxation_->growing()) {
            Lists candidates;
            Tally labels(graph_.labels);
            for (Node v = 0; v < graph_.nodes(); ++v) {
                for (const Entry& entry : x[v]) {
                    if (entry.value > kCandidateMass) labels.add(entry.label, 0);
                }
                labels.add(search_.labelling()[v], 0);
                labels.move_to(candidates);
            }
            improve_by_expansions(graph_, candidates, rounded, context_);
        }
        keep_better_parts(std::move(rounded));
    }

    void keep_better_parts(Labelling labelling) {
        improve_by_nodes(graph_, labelling);
        fuse(graph_, search_.labelling(), labelling);
        keep(std::move(labelling));
    }

    /// Whether no labelling can be better than the one held.
    [[nodiscard]] bool labelling_is_proven() const {
        const auto whole = [](const Edge& edge) { return edge.weight == std::floor(edge.weight); };
        const bool whole_cuts = !graph_.unary.present() && std::ranges::all_of(graph_.edges, whole);
        constexpr double kUnderOne = 0.999;
        return search_.cut() - certificate_.bound() <= (whole_cuts ? kUnderOne : 0);
    }

    void improve_solution() {
        if (certificate_.closed(driver_.tol()) && labelling_is_proven()) return;
        const double cut_before = search_.cut();
        const Lists x = relaxation_->shares();
        if (!labelling_is_proven()) round(x);
        if (search_.cut() == cut_before) search_.offer(x);
        if (!certificate_.closed(driver_.tol()) || labelling_is_proven()) return;
        // A last try, over every listed label.
        Labelling labelling = search_.labelling();
        improve_by_expansions(graph_, relaxation_->listed(), labelling, context_);
        keep(std::move(labelling));
    }

    LabellingSearch& search_;
    const Graph& graph_;
    const CutResult* warm_start_;
    Driver& driver_;
    Context& context_;
    Certificate& certificate_;
    std::optional<LabellingSearch::Earlier> earlier_;
    std::unique_ptr<Expansions> expansions_;  // While it is set, a step is one of its sweeps.
    bool expanded_ = false;
    std::unique_ptr<Relaxation> relaxation_;
    Index idle_steps_ = 0;
};

}  // namespace

Result solve_correctively(LabellingSearch& search, const CutResult* warm_start, Driver& driver) {
    CorrectiveIteration iteration(search, warm_start, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::cut
