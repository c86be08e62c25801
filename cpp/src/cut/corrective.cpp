// The corrective method for the multiway cut: primal-dual steps on short lists of labels, which
// grow wherever a neighbour holds a label.
#include <algorithm>
#include <cmath>
#include <utility>

#include "cut/labelling.hpp"
#include "cut/search.hpp"
#include "cut/stepper.hpp"

namespace corewolfe::cut {
namespace {

// These affect only speed. A label spreads one edge for each run, so the first runs are short.
constexpr double kFirstRun = 20;
// Flows end up at a fraction of their limits, while shares move all the way from 0 to 1.
constexpr double kPace = 0.35;
// A label spreads to a node's neighbours from this mass, and is tried in rounding from the next.
constexpr double kFirstSpreadingMass = 0.12;
constexpr double kCandidateMass = 0.1;
// A step that leaves more than this of the gap is slow, and changes the run and the mass thus.
constexpr double kSlowProgress = 0.5;
constexpr double kLongerRun = 1.25;
constexpr double kSmallerMass = 0.5;
// Mass below this is the rounding of single precision.
constexpr double kLeastMass = 1e-6;

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(Search& search, const CutResult* warm_start, Driver& driver)
        : search_(search),
          graph_(search.graph()),
          warm_start_(warm_start),
          driver_(driver),
          certificate_(driver.certificate()),
          tally_(graph_.labels) {}

    void start() override {
        search_.offer_labelling();
        state_.shares = indicator(search_.labelling());
        state_.flows = search_.no_flows();
        search_.offer_flows(state_.flows);
        bound_without_flows_ = certificate_.dual().value;
        if (warm_start_ != nullptr) {
            auto [x, flows] = search_.adopt(*warm_start_);
            state_ = {std::move(x), {}, std::move(flows)};
            search_.offer_labelling();
        }
    }

    StepReport step() override {
        if (!stepper_ || growing_) regroup();
        const double gap_before = certificate_.gap();
        const double bound_before = certificate_.bound();
        stepper_->run(static_cast<Index>(steps_), kPace);
        stepper_->read_shares(state_.shares);
        const double bound = stepper_->bound();
        latest_is_best_ = certificate_.accepts_dual(bound);
        if (latest_is_best_) {
            certificate_.offer_dual({bound});
            stepper_->remember();
            holds_best_ = true;
        }
        // Rounding is dear, and can wait while the bound is rising fast enough to close the gap
        // alone.
        constexpr double kRisesToCome = 2;
        const bool closed = certificate_.closed(driver_.tol());
        if (closed || certificate_.gap() > kRisesToCome * (certificate_.bound() - bound_before))
            improve_solution();

        // Slow progress calls for longer runs, and for following smaller masses.
        constexpr double kLongestRun = 2000;
        constexpr Index kPatience = 30;
        if (!growing_ && certificate_.gap() > kSlowProgress * gap_before) {
            steps_ = std::min(kLongestRun, steps_ * kLongerRun);
            spreading_mass_ = std::max(kLeastMass, spreading_mass_ * kSmallerMass);
            growing_ = true;
        }
        idle_steps_ = certificate_.gap() < gap_before ? 0 : idle_steps_ + 1;
        return {search_.labels_in_use(indicator(search_.labelling())),
                state_.shares.entries() - graph_.labels, idle_steps_ > kPatience};
    }

    void finish() override {
        if (holds_best_) search_.keep_flows(stepper_->flows(Stepper::Which::remembered));
        stepper_.reset();
        search_.finish();
    }

    [[nodiscard]] Index default_max_iter() const override { return 1000; }

private:
    /// Grows the lists, and lays the state out again if they or the precision have changed.
    void regroup() {
        // Once the lists grow by less than this, they are left alone for as long as progress is
        // good.
        constexpr double kSettled = 1.2;
        const auto before = static_cast<double>(state_.shares.entries());
        grow_lists();
        const auto after = static_cast<double>(state_.shares.entries());
        growing_ = after > kSettled * before;
        const double flow = typical_flow();
        const bool same_scale = flow < 2 * flow_ && flow_ < 2 * flow;
        if (stepper_ && after == before && same_scale && in_double() == was_double_) return;
        flow_ = flow;
        if (stepper_) state_.flows = stepper_->flows(Stepper::Which::latest);
        if (holds_best_ && !latest_is_best_)
            search_.keep_flows(stepper_->flows(Stepper::Which::remembered));
        stepper_.reset();
        was_double_ = in_double();
        stepper_ = Stepper::create(graph_, state_, flow_, was_double_, driver_.context());
        if (holds_best_ && latest_is_best_) search_.keep_flows(std::move(state_.flows));
        holds_best_ = false;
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
        // With unary costs the cut may be light or empty, and flows still carry what the costs
        // differ by.
        const double total = search_.cut() - bound_without_flows_;
        const double typical = std::max(sum > 0 ? squares / sum : 0, total / graph_.nodes());
        return total > 0 ? std::min(typical, total) : 1;
    }

    [[nodiscard]] double other_mass(Node v) const {
        double rest = 1;
        for (const Entry& entry : state_.shares[v]) rest -= entry.value;
        return rest;
    }

    /// Among the labels that the tally lacks.
    [[nodiscard]] Label cheapest_unlisted(Node v) const {
        Label best = kFree;
        for (Label label = 0; label < graph_.labels; ++label) {
            if (tally_.has(label) ||
                (best != kFree && graph_.cost(v, label) >= graph_.cost(v, best)))
                continue;
            best = label;
            if (!graph_.unary.present()) break;
        }
        return best;
    }

    void grow_lists() {
        const bool first = state_.cheapest_other.empty();
        state_.cheapest_other.resize(graph_.nodes(), kFree);
        Lists spreading;
        for (Node v = 0; v < graph_.nodes(); ++v) {
            for (const Entry& entry : state_.shares[v]) {
                if (entry.value > spreading_mass_) spreading.push(entry.label, 0);
            }
            spreading.close();
        }
        Lists grown;
        for (Node v = 0; v < graph_.nodes(); ++v) {
            tally_.add(state_.shares[v], 1);
            if (graph_.is_free(v)) {
                tally_.add(search_.labelling()[v], 0);
                for (const Arc& arc : graph_.arcs(v)) {
                    tally_.add(spreading[arc.to], 0);
                    if (first && graph_.is_free(arc.to)) tally_.add(state_.flows[arc.edge], 0);
                }
                // Without unary costs no unlisted label is better than another, and none need be
                // added.
                if (graph_.unary.present() && std::ssize(tally_.labels()) < graph_.labels &&
                    (first || other_mass(v) > spreading_mass_)) {
                    tally_.add(first ? cheapest_unlisted(v) : state_.cheapest_other[v], 0);
                }
                if (first || tally_.labels().size() > state_.shares[v].size())
                    state_.cheapest_other[v] = cheapest_unlisted(v);
            }
            tally_.sort();
            for (const Label label : tally_.labels()) grown.push(label, tally_[label]);
            grown.close();
            tally_.clear();
        }
        state_.shares = std::move(grown);
    }

    /// The shares with "any other" given to a real label, and summing to 1 in double precision.
    Lists feasible_shares() {
        // Without unary costs, one label for all costs no more than they did as one.
        std::vector<Index> counts(graph_.labels);
        for (const Label label : search_.labelling()) ++counts[label];
        const auto commonest =
            static_cast<Label>(std::ranges::max_element(counts) - counts.begin());
        const double dust = was_double_ ? 1e-13 : kLeastMass;
        Lists x;
        for (Node v = 0; v < graph_.nodes(); ++v) {
            for (const Entry& entry : state_.shares[v]) {
                if (entry.value > dust) tally_.add(entry.label, entry.value);
            }
            if (const double rest = other_mass(v);
                rest > dust && state_.cheapest_other[v] != kFree) {
                tally_.add(graph_.unary.present() ? state_.cheapest_other[v] : commonest, rest);
            }
            double total = 0;
            for (const Label label : tally_.labels()) total += tally_[label];
            tally_.sort();
            for (const Label label : tally_.labels()) x.push(label, tally_[label] / total);
            x.close();
            tally_.clear();
        }
        return x;
    }

    void round(const Lists& x) {
        Labelling rounded = round_to_largest(x);
        // A node may move to a label that it has a share of, or back to the one it had.
        Lists candidates;
        for (Node v = 0; v < graph_.nodes(); ++v) {
            for (const Entry& entry : x[v]) {
                if (entry.value > kCandidateMass) tally_.add(entry.label, 0);
            }
            tally_.add(search_.labelling()[v], 0);
            for (const Label label : tally_.labels()) candidates.push(label, 0);
            candidates.close();
            tally_.clear();
        }
        // While the lists are still spreading, the shares are too rough to be worth a flow
        // computation.
        if (!growing_) improve_by_expansions(graph_, candidates, rounded, driver_.context());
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
        const Lists x = feasible_shares();
        if (!labelling_is_proven()) round(x);
        if (search_.cut() == cut_before) search_.offer(x);
        if (!certificate_.closed(driver_.tol()) || labelling_is_proven()) return;
        // A last try, over every listed label.
        Labelling labelling = search_.labelling();
        improve_by_expansions(graph_, state_.shares, labelling, driver_.context());
        search_.consider(std::move(labelling));
        search_.offer_labelling();
    }

    Search& search_;
    const Graph& graph_;
    const CutResult* warm_start_;
    Driver& driver_;
    Certificate& certificate_;
    Tally tally_;
    Relaxed state_;
    std::unique_ptr<Stepper> stepper_;
    double steps_ = kFirstRun;
    double spreading_mass_ = kFirstSpreadingMass;
    double bound_without_flows_ = 0;
    double flow_ = 0;
    Index idle_steps_ = 0;
    bool was_double_ = false;
    bool growing_ = true;
    bool holds_best_ = false;  // The stepper remembers the flows behind the certificate's bound.
    bool latest_is_best_ = false;
};

}  // namespace

Result solve_correctively(Search& search, const CutResult* warm_start, Driver& driver) {
    CorrectiveIteration iteration(search, warm_start, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::cut
