// The corrective method for the multiway cut: primal-dual steps on short lists of labels, which
// grow wherever a neighbour holds a label.
#include <algorithm>
#include <cmath>
#include <utility>

#include "cut/labelling.hpp"
#include "cut/search.hpp"
#include "cut/stepper.hpp"
#include "svm/tune.hpp"

namespace corewolfe::cut {
namespace {

// Mass below this is the rounding of single precision.
constexpr double kLeastMass = 1e-6;

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(Search& search, const CutResult* warm_start, Driver& driver)
        : search_(search), graph_(search.graph()), warm_start_(warm_start), driver_(driver), certificate_(driver.certificate()), tally_(graph_.labels) {}

    void start() override {
        search_.offer_labelling();
        state_.shares = indicator(search_.labelling());
        state_.flows = search_.no_flows();
        search_.offer_flows(state_.flows);
        if (warm_start_ != nullptr) {
            auto [x, flows] = search_.adopt(*warm_start_);
            state_ = {std::move(x), {}, std::move(flows)};
            search_.offer_labelling();
        }
    }

    StepReport step() override {
        if (grow_lists() || !stepper_) {
            stepper_.reset();
            stepper_ = Stepper::create(graph_, state_, typical_flow(), in_double(), driver_.context());
        }
        const double gap_before = certificate_.gap();
        stepper_->run(static_cast<Index>(steps_), pace_);
        stepper_->read(state_);
        search_.offer_flows(state_.flows);

        const Lists x = feasible_shares();
        if (!certificate_.closed(driver_.tol())) round(x);
        if (!certificate_.closed(driver_.tol())) search_.offer(x);
        if (certificate_.closed(driver_.tol())) polish(x);
        if (TUNE("LOG", 0)) std::fprintf(stderr, "t %.1f nodes %d edges %zu steps %g listed %ld flows %ld x %ld bound %.3f frac %.3f cut %.1f thr %g\n", driver_.context().seconds()*1e3, graph_.nodes(), graph_.edges.size(), steps_, state_.shares.entries(), state_.flows.entries(), x.entries(), graph_.bound(state_.flows), graph_.value(x), search_.cut(), spreading_mass_);

        // Slow progress calls for longer runs, and for following smaller masses.
        constexpr double kLongestRun = 2000;
        constexpr Index kPatience = 30;
        if (certificate_.gap() > TUNE("SL", 0.5) * gap_before) {
            steps_ = std::min(kLongestRun, steps_ * TUNE("SG", 1.25));
            spreading_mass_ = std::max(kLeastMass, spreading_mass_ * TUNE("MG", 0.5));
        }
        idle_steps_ = certificate_.gap() < gap_before ? 0 : idle_steps_ + 1;
        return {search_.labels_in_use(indicator(search_.labelling())), state_.shares.entries() - graph_.labels, idle_steps_ > kPatience};
    }

    void finish() override { search_.finish(); }
    [[nodiscard]] Index default_max_iter() const override { return 1000; }

private:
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
            if (!graph_.is_free(head) || search_.labelling()[tail] == search_.labelling()[head]) continue;
            sum += weight;
            squares += weight * weight;
        }
        return std::min(sum > 0 ? squares / sum : kInfinity, certificate_.gap() > 0 ? std::max(certificate_.gap(), std::abs(certificate_.objective())) : 1);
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
            if (tally_.has(label) || (best != kFree && graph_.cost(v, label) >= graph_.cost(v, best))) continue;
            best = label;
            if (!graph_.unary.present()) break;
        }
        return best;
    }

    /// Returns whether any list changed.
    bool grow_lists() {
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
                for (const Arc& arc : graph_.arcs(v)) {
                    tally_.add(spreading[arc.to], 0);
                    if (first && graph_.is_free(arc.to)) tally_.add(state_.flows[arc.edge], 0);
                }
                // Without unary costs no unlisted label is better than another, and none need be added.
                if (graph_.unary.present() && std::ssize(tally_.labels()) < graph_.labels && (first || other_mass(v) > spreading_mass_)) {
                    tally_.add(first ? cheapest_unlisted(v) : state_.cheapest_other[v], 0);
                }
                if (first || tally_.labels().size() > state_.shares[v].size()) state_.cheapest_other[v] = cheapest_unlisted(v);
            }
            tally_.sort();
            for (const Label label : tally_.labels()) grown.push(label, tally_[label]);
            grown.close();
            tally_.clear();
        }
        const bool changed = grown.entries() > state_.shares.entries() || in_double() != was_double_;
        was_double_ = in_double();
        state_.shares = std::move(grown);
        return changed;
    }

    /// The shares with "any other" given to a real label, and summing to 1 in double precision.
    Lists feasible_shares() {
        // Without unary costs, one label for all costs no more than they did as one.
        std::vector<Index> counts(graph_.labels);
        for (const Label label : search_.labelling()) ++counts[label];
        const auto commonest = static_cast<Label>(std::ranges::max_element(counts) - counts.begin());
        const double dust = was_double_ ? 1e-13 : kLeastMass;
        Lists x;
        for (Node v = 0; v < graph_.nodes(); ++v) {
            for (const Entry& entry : state_.shares[v]) {
                if (entry.value > dust) tally_.add(entry.label, entry.value);
            }
            if (const double rest = other_mass(v); rest > dust && state_.cheapest_other[v] != kFree) {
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
            tally_.add(x[v], 0);
            tally_.add(search_.labelling()[v], 0);
            for (const Label label : tally_.labels()) candidates.push(label, 0);
            candidates.close();
            tally_.clear();
        }
        improve_by_expansions(graph_, candidates, rounded, driver_.context());
        improve_by_nodes(graph_, rounded);
        search_.consider(std::move(rounded));
        search_.offer_labelling();
    }

    /// A last try at the labelling, over every listed label, unless it is already proven best.
    void polish(const Lists& x) {
        const bool whole_numbers = !graph_.unary.present() && std::ranges::all_of(graph_.edges, [](const Edge& edge) { return edge.weight == std::floor(edge.weight); });
        if (search_.cut() - certificate_.bound() < (whole_numbers ? 1 : kEpsilon * std::abs(search_.cut()))) return;
        round(x);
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
    double steps_ = TUNE("S0", 24);
    double pace_ = TUNE("PA", 1);
    double spreading_mass_ = TUNE("M0", 0.05);
    Index idle_steps_ = 0;
    bool was_double_ = false;
};

}  // namespace

Result solve_correctively(Search& search, const CutResult* warm_start, Driver& driver) {
    CorrectiveIteration iteration(search, warm_start, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::cut
