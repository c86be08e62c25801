// What both methods share: the contracted graph, the best labelling, and the way back.
#pragma once

#include "corewolfe/cut.hpp"
#include "cut/reduction/contraction.hpp"
#include "engine/driver.hpp"

namespace corewolfe::cut {

/// The certificate's witnesses are on the contracted graph until finish() lifts them.
class LabellingSearch {
public:
    LabellingSearch(const Problem& problem, Contraction contraction, Driver& driver);

    [[nodiscard]] const Graph& graph() const { return contraction_.graph(); }
    [[nodiscard]] const Labelling& labelling() const { return labelling_; }
    [[nodiscard]] double cut() const { return cut_; }

    /// Keeps the labelling if it is the best so far.
    void consider(Labelling labelling);
    void offer_labelling();
    void offer(const Lists& x);
    void offer_flows(const Lists& flows);
    /// For a bound that the certificate has already taken.
    void keep_flows(Lists flows) { flows_ = std::move(flows); }
    /// Flows that prove the bound of every node taking its cheapest label, at no cost in edges.
    [[nodiscard]] Lists no_flows() const { return Lists::empty(std::ssize(graph().edges)); }

    struct Earlier {
        Lists x;
        Lists flows;
    };
    /// Moves an earlier result to this graph, and offers it.
    Earlier adopt(const CutResult& earlier);

    /// How many labels the original's free nodes have in the best labelling, or a share of in x.
    [[nodiscard]] Index labels_in_use() const { return labels_in_use(indicator(labelling_)); }
    [[nodiscard]] Index labels_in_use(const Lists& x) const;

    /// Rounds the best x with its guarantee, and puts the original graph's witnesses in the
    /// certificate.
    void finish();
    [[nodiscard]] CutResult complete(Result result) const;
    /// If the problem is itself the remainder of another, this ends finish(). It is given the best
    /// labelling.
    std::function<void(const Labelling&)> lift_further;

private:
    const Problem& problem_;
    Context& context_;
    Certificate& certificate_;
    Contraction contraction_;
    Labelling labelling_;
    double cut_;
    std::vector<Node> images_;
    std::vector<bool> has_free_node_;
    Lists flows_;  // Behind the certificate's bound.

    // On the original graph, from finish().
    Labelling lifted_labelling_;
    double lifted_cut_ = kInfinity;
};

/// Completes a result with a labelling, in the caller's values.
CutResult labelled(Result result, const Nodes& nodes, const std::vector<Index>& classes,
                   const Labelling& labelling, double cut);

void check_request(const Nodes& nodes, const Method& method, const CutResult* warm_start);
Result run_method(LabellingSearch& search, const Method& method, const CutResult* warm_start,
                  Driver& driver);
Result solve_correctively(LabellingSearch& search, const CutResult* warm_start, Driver& driver);
Result solve_on_model(LabellingSearch& search, const Method& method, const CutResult* warm_start,
                      Driver& driver);

}  // namespace corewolfe::cut
