#include "cut/labelling_search.hpp"

#include <utility>

#include "cut/rounding/labelling.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::cut {

LabellingSearch::LabellingSearch(const Problem& problem, Contraction contraction, Driver& driver)
    : problem_(problem),
      context_(driver.context()),
      certificate_(driver.certificate()),
      contraction_(std::move(contraction)),
      labelling_(first_labelling(graph())),
      cut_(graph().value(labelling_)) {
    images_ = contraction_.images();
    has_free_node_ = problem.given;
    has_free_node_.resize(graph().nodes());
    for (Node v = 0; v < problem.graph.nodes(); ++v) {
        if (problem.graph.is_free(v)) has_free_node_[images_[v]] = true;
    }
    certificate_.set_zero_level(problem.graph.zero_level());
}

void LabellingSearch::consider(Labelling labelling) {
    const double value = graph().value(labelling);
    if (value >= cut_) return;
    labelling_ = std::move(labelling);
    cut_ = value;
}

void LabellingSearch::offer_labelling() {
    if (certificate_.accepts_x(cut_))
        certificate_.offer_x({cut_, indicator(labelling_).flattened(graph().labels)});
}

void LabellingSearch::offer(const Lists& x) {
    // A labelling that is as good but for rounding is the better answer.
    const double value = graph().value(x);
    if (value + 8 * kEpsilon * std::abs(value) < certificate_.objective())
        certificate_.offer_x({value, x.flattened(graph().labels)});
}

void LabellingSearch::offer_flows(const Lists& flows) {
    const double bound = graph().bound(flows);
    if (!certificate_.accepts_dual(bound)) return;
    certificate_.offer_dual({bound});
    flows_ = flows;
}

LabellingSearch::Earlier LabellingSearch::adopt(const CutResult& earlier) {
    const Index labels = graph().labels;
    const bool same_classes = earlier.classes == problem_.classes;
    const Lists old_x =
        same_classes ? Lists::from_flat(earlier.x, labels) : Lists::empty(std::ssize(images_));
    Labelling labelling = labelling_;
    std::vector<Index> sources(graph().nodes(), -1);
    for (Index v = 0; v < std::ssize(images_); ++v) {
        const Label label = label_of(problem_.classes, earlier.labels[v]);
        if (label == kFree || !graph().is_free(images_[v]) || graph().forbids(images_[v], label))
            continue;
        labelling[images_[v]] = label;
        sources[images_[v]] = v;
    }
    Earlier moved{{}, no_flows()};
    for (Node v = 0; v < graph().nodes(); ++v) {
        auto shares = sources[v] >= 0 ? old_x[sources[v]] : std::span<const Entry>{};
        if (std::ranges::any_of(shares,
                                [&](Entry entry) { return graph().forbids(v, entry.label); }))
            shares = {};
        double total = 0;
        for (const Entry& entry : shares) total += entry.value;
        for (const Entry& entry : shares) moved.x.push(entry.label, entry.value / total);
        if (shares.empty()) moved.x.push(labelling[v], 1);
        moved.x.close();
    }
    consider(std::move(labelling));
    offer(moved.x);
    if (same_classes && earlier.dual.size == std::ssize(problem_.graph.edges) * labels) {
        moved.flows = contraction_.lower(Lists::from_flat(earlier.dual, labels));
        offer_flows(moved.flows);
    }
    return moved;
}

Index LabellingSearch::labels_in_use(const Lists& x) const {
    std::vector<bool> used(graph().labels);
    for (Node v = 0; v < graph().nodes(); ++v) {
        if (!has_free_node_[v]) continue;
        for (const Entry& entry : x[v]) used[entry.label] = true;
    }
    return std::ranges::count(used, true);
}

void LabellingSearch::finish() {
    context_.clear_deadline();
    const Index labels = graph().labels;
    const auto best_point = [&] { return Lists::from_flat(certificate_.x().vector, labels); };
    if (cut_ > certificate_.objective()) {
        Labelling rounded = round_with_guarantee(graph(), best_point(), context_);
        improve_by_nodes(graph(), rounded);
        consider(std::move(rounded));
    }
    const Lists x = best_point();
    Lists lifted;
    for (const Node image : images_) lifted.add(x[image]);
    // The bound is worked out again on the original, so that it never rests on the contraction.
    const Lists flows = contraction_.lift(std::move(flows_));
    for (const Node image : images_) lifted_labelling_.push_back(labelling_[image]);
    lifted_cut_ = problem_.graph.value(lifted_labelling_);
    // Merged weights were rounded, so the objective is taken on the original too.
    const double objective =
        certificate_.objective() == cut_ ? lifted_cut_ : problem_.graph.value(lifted);
    certificate_.replace({objective, lifted.flattened(labels)},
                         {problem_.graph.bound(flows), flows.flattened(labels)});
    if (lift_further) lift_further(lifted_labelling_);
}

CutResult LabellingSearch::complete(Result result) const {
    return labelled(std::move(result), problem_.graph, problem_.classes, lifted_labelling_,
                    lifted_cut_);
}

CutResult labelled(Result result, const Nodes& nodes, const std::vector<Index>& classes,
                   const Labelling& labelling, double cut) {
    CutResult full{std::move(result), {}, cut, classes};
    assign_large(full.labels, labelling.size());
    std::vector<std::uint8_t> used(nodes.labels);
    for (Node v = 0; v < nodes.nodes(); ++v) {
        full.labels[v] = classes[labelling[v]];
        if (nodes.is_free(v)) used[labelling[v]] = 1;
    }
    full.coreset.clear();
    for (Index label = 0; label < nodes.labels; ++label) {
        if (used[label] != 0) full.coreset.push_back(classes[label]);
    }
    return full;
}

}  // namespace corewolfe::cut
