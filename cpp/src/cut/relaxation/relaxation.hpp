// Solving the relaxation: runs of primal-dual steps on short lists of labels, which grow where a
// label is wanted.
#pragma once

#include "cut/labelling_search.hpp"
#include "cut/relaxation/stepper.hpp"
#include "cut/tuning.hpp"

namespace corewolfe::cut {

/// It offers its flows to the search, and leaves its shares to be rounded.
class Relaxation {
public:
    /// The flows need not be feasible.
    Relaxation(LabellingSearch& search, Lists shares, Lists flows, Schedule schedule,
               Driver& driver);

    /// Whether paths carry the labels' flows on this graph, which starts them from nothing.
    static bool routes(const Graph& graph) {
        return !graph.unary.present() && graph.labels > kFewLabels;
    }

    /// Grows the lists if they are due to grow, and takes one run of steps.
    void advance(bool in_double);
    /// Takes the flows out of the steps' layout. The search may lack the best of them until then.
    void unpack();
    /// Slow progress calls for longer runs, and for following smaller masses.
    void try_harder();

    [[nodiscard]] bool growing() const { return growing_; }
    [[nodiscard]] const Lists& listed() const { return state_.shares; }
    [[nodiscard]] Lists shares() const;

private:
    void route_and_spread();
    void spread();
    void pack();
    void cut_back_flows(double typical);
    [[nodiscard]] double typical_flow() const;

    LabellingSearch& search_;
    const Graph& graph_;
    Driver& driver_;
    Relaxed state_;
    std::unique_ptr<Stepper> stepper_;
    Schedule schedule_;
    Label background_ = kFree;
    double bound_without_flows_;
    double flow_scale_ = kInfinity;  // The largest typical flow since the flows were cut back.
    bool stepper_has_proof_ = false;
    bool in_double_ = false;
    bool growing_ = true;
};

}  // namespace corewolfe::cut
