// The corrective method for the multiway cut: primal-dual steps on short lists of labels, which
// grow where a label is wanted.
#include <algorithm>
#include <cmath>
#include <utility>

#include "cut/labelling.hpp"
#include "cut/labelling_search.hpp"
#include "cut/routing.hpp"
#include "cut/stepper.hpp"

namespace corewolfe::cut {
namespace {

/// How the runs go under each rule for the lists. It affects only speed.
struct Schedule {
    double steps;
    /// Flows end up at a fraction of their limits, while shares move all the way from 0 to 1.
    double pace;
    /// A label spreads to a node's neighbours from this mass.
    double mass;
    /// The factors for `steps` and `mass` after a run that does not halve the gap.
    double longer;
    double lighter;
};

// A label spreads one edge for each run, so the first runs are short.
constexpr Schedule kAmongNeighbours{
    .steps = 20, .pace = 0.35, .mass = 0.12, .longer = 1.25, .lighter = 0.5};
// Routing carries labels far, and the steps have only to settle where they compete.
constexpr Schedule kOverBackground{
    .steps = 40, .pace = 0.6, .mass = 0.3, .longer = 1.1, .lighter = 0.9};

// With so few labels no list is long, and steps find the flows sooner than paths do.
constexpr Index kFewLabels = 8;

// Mass below this is the rounding of single precision.
constexpr double kLeastMass = 1e-6;

Label commonest(const Labelling& labelling, Index labels) {
    std::vector<Index> counts(labels);
    for (const Label label : labelling) ++counts[label];
    return static_cast<Label>(std::ranges::max_element(counts) - counts.begin());
}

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
        search_.offer_labelling();
        search_.offer_flows(search_.no_flows());
        bound_without_flows_ = certificate_.dual().value;
        state_ = {indicator(search_.labelling()), {}, terminal_flows(graph_)};
        if (warm_start_ != nullptr) {
            auto [x, flows] = search_.adopt(*warm_start_);
            state_.shares = std::move(x);
            // Routing keeps the flows of its background at zero, and finds the others quickly.
            if (!routes()) state_.flows = std::move(flows);
            search_.offer_labelling();
        }
        if (routes()) {
            background_ = commonest(search_.labelling(), graph_.labels);
            schedule_ = kOverBackground;
        }
    }

    StepReport step() override {
        const double gap_before = certificate_.gap();
        if (routes()) {
            route_and_spread();
        } else if (growing_) {
            spread();
        }
        if (!certificate_.closed(driver_.tol())) {
            if (!stepper_ || in_double() != was_double_) pack();
            run();
        }
        // Rounding is dear, and can wait while the bound is rising fast enough to close the gap.
        constexpr double kRisesToCome = 2;
        if (certificate_.closed(driver_.tol()) ||
            certificate_.gap() > kRisesToCome * (gap_before - certificate_.gap()))
            improve_solution();

        if (!growing_ && 2 * certificate_.gap() > gap_before) try_harder();
        constexpr Index kPatience = 30;
        idle_steps_ = certificate_.gap() < gap_before ? 0 : idle_steps_ + 1;
        return {search_.labels_in_use(), state_.shares.entries() - graph_.labels,
                idle_steps_ > kPatience};
    }

    void finish() override {
        stepper_.reset();
        state_ = {};
        search_.finish();
    }

    [[nodiscard]] Index default_max_iter() const override { return 1000; }

private:
    /// With two labels routing is a maximum flow, and so the whole answer.
    [[nodiscard]] bool routes() const {
        return !graph_.unary.present() && (graph_.labels <= 2 || graph_.labels > kFewLabels);
    }

    void route_and_spread() {
        // Excess this small beside both a flow and the gap is not worth a path.
        constexpr double kOfFlow = 0.002;
        constexpr double kOfGap = 0.001;
        // The first routing starts from nothing, and often closes the gap by itself.
        constexpr double kFirstEffort = 100;
        constexpr double kLaterEffort = 30;
        const bool first = state_.others.empty();
        stepper_.reset();
        const double dust = std::min(kOfFlow * typical_flow(), kOfGap * certificate_.gap());
        auto [flows, stuck] =
            route(graph_, state_.flows, {background_, dust, first ? kFirstEffort : kLaterEffort},
                  context_);
        search_.offer_flows(flows);
        state_.flows = std::move(flows);
        spread_over_background(graph_, search_.labelling(), schedule_.mass, stuck, background_,
                               state_);
        growing_ = false;
    }

    void spread() {
        // Once the lists grow by less than this, they are left alone while progress is good.
        constexpr double kSettled = 1.2;
        const Index before = state_.shares.entries();
        spread_to_neighbours(graph_, search_.labelling(), schedule_.mass, state_);
        const Index after = state_.shares.entries();
        growing_ = static_cast<double>(after) > kSettled * static_cast<double>(before);
        stepper_.reset();
    }

    void pack() {
        stepper_.reset();
        was_double_ = in_double();
        const double typical = typical_flow();
        if (!routes()) cut_back_flows(typical);
        stepper_ = Stepper::create(graph_, state_, typical, was_double_, context_);
    }

    /// A step moves a flow by about a typical one at most. Far larger ones, left from a heavier
    /// cut or a warm start, would take too long to undo.
    void cut_back_flows(double typical) {
        constexpr double kFarLarger = 20;
        const double limit = kFarLarger * typical;
        if (flow_scale_ <= limit) {
            flow_scale_ = std::max(flow_scale_, typical);
            return;
        }
        flow_scale_ = typical;
        for (Index e = 0; e < state_.flows.size(); ++e) {
            if (!graph_.is_free(graph_.edges[e].tail)) continue;
            for (Entry& entry : state_.flows[e])
                entry.value = std::clamp(entry.value, -limit, limit);
        }
    }

    void run() {
        stepper_->run(static_cast<Index>(schedule_.steps), schedule_.pace);
        stepper_->read(state_);
        if (const double bound = stepper_->bound(); certificate_.accepts_dual(bound)) {
            certificate_.offer_dual({bound});
            search_.keep_flows(state_.flows);
        }
    }

    /// Slow progress calls for longer runs, and for following smaller masses.
    void try_harder() {
        constexpr double kLongestRun = 2000;
        schedule_.steps = std::min(kLongestRun, schedule_.steps * schedule_.longer);
        schedule_.mass = std::max(kLeastMass, schedule_.mass * schedule_.lighter);
        growing_ = true;
    }

    /// Single precision is twice as quick, and good to about 1e-6 of the flows.
    [[nodiscard]] bool in_double() const {
        constexpr double kFinestInSingle = 1e-5;
        return driver_.tol() < kFinestInSingle || idle_steps_ > 2;
    }

    /// The weight of a typical edge of the best cut, counting edges by their weight.
    [[nodiscard]] double typical_flow() const {
        double sum = 0;
        double squares = 0;
        for (const auto& [tail, head, weight] : graph_.edges) {
            if (!graph_.is_free(head) || search_.labelling()[tail] == search_.labelling()[head])
                continue;
            sum += weight;
            squares += weight * weight;
        }
        // With unary costs the cut may be light or empty, and flows still carry what costs differ
        // by.
        const double total = search_.cut() - bound_without_flows_;
        const double typical = std::max(sum > 0 ? squares / sum : 0, total / graph_.nodes());
        return total > 0 ? std::min(typical, total) : 1;
    }

    void round(const Lists& x) {
        // A node may move to a label of which it has this share, or back to the one it had.
        constexpr double kCandidateMass = 0.1;
        Labelling rounded = round_to_largest(x);
        // While the lists are still spreading, the shares are too rough to be worth a maximum flow.
        if (!growing_) {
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
        improve_by_nodes(graph_, rounded);
        search_.consider(std::move(rounded));
        search_.offer_labelling();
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
        constexpr double kLeastInDouble = 1e-13;
        const Lists x = feasible_shares(graph_, state_, was_double_ ? kLeastInDouble : kLeastMass);
        if (!labelling_is_proven()) round(x);
        if (search_.cut() == cut_before) search_.offer(x);
        if (!certificate_.closed(driver_.tol()) || labelling_is_proven()) return;
        // A last try, over every listed label.
        Labelling labelling = search_.labelling();
        improve_by_expansions(graph_, state_.shares, labelling, context_);
        search_.consider(std::move(labelling));
        search_.offer_labelling();
    }

    LabellingSearch& search_;
    const Graph& graph_;
    const CutResult* warm_start_;
    Driver& driver_;
    Context& context_;
    Certificate& certificate_;
    Relaxed state_;
    std::unique_ptr<Stepper> stepper_;
    Label background_ = kFree;
    Schedule schedule_ = kAmongNeighbours;
    double bound_without_flows_ = 0;
    double flow_scale_ = kInfinity;  // The largest typical flow since the flows were cut back.
    Index idle_steps_ = 0;
    bool was_double_ = false;
    bool growing_ = true;
};

}  // namespace

Result solve_correctively(LabellingSearch& search, const CutResult* warm_start, Driver& driver) {
    CorrectiveIteration iteration(search, warm_start, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::cut
