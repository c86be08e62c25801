#include "cut/grid/remainder.hpp"

#include <algorithm>
#include <map>

#include "matrix/checks.hpp"

namespace corewolfe::cut {

Remainder::Remainder(const GridProblem& grid, const Labelling& isolated, Context& context)
    : grid_(grid), images_(isolated) {
    Graph& graph = problem.graph;
    graph.labels = grid.labels;
    graph.fixed.assign(number_open(images_, grid.labels), kFree);
    std::iota(graph.fixed.begin(), graph.fixed.begin() + grid.labels, 0);
    graph.carry_unary(grid, images_);
    problem.classes = grid.classes;
    problem.given.resize(grid.labels);

    std::vector<Edge> to_terminals;
    std::map<std::pair<Node, Node>, AccurateSum> between_terminals;
    constexpr Node kNodesPerCheckpoint = 1 << 16;
    for (Node v = 0; v < grid.nodes(); ++v) {
        if (v % kNodesPerCheckpoint == 0) context.checkpoint();
        if (isolated[v] == kFree) {
            open_.push_back(v);
        } else if (grid.is_free(v)) {
            problem.given[isolated[v]] = true;
        }
        grid.for_each_edge_from(v, [&](Node to, Index e) {
            const auto [tail, head] = std::minmax(images_[v], images_[to]);
            const double weight = grid.lattice.weights[e];
            if (graph.is_free(tail)) {
                graph.edges.push_back({tail, head, weight});
                edges_.push_back(e);
            } else if (graph.is_free(head)) {
                to_terminals.push_back({tail, head, weight});
            } else if (tail != head) {
                between_terminals[{tail, head}].add(weight);
            }
        });
    }
    graph.edges.insert(graph.edges.end(), to_terminals.begin(), to_terminals.end());
    for (const auto& [ends, weight] : between_terminals)
        graph.edges.push_back({ends.first, ends.second, weight.value()});
    constexpr std::size_t kMost = std::numeric_limits<Node>::max() / 2;
    if (graph.edges.size() > kMost)
        reject("more than the limit of ", kMost, " edges join pixels whose labels are in doubt");
    graph.link();
}

CutResult Remainder::lower(const GridCutResult& earlier) const {
    const Index labels = grid_.labels;
    const Graph& graph = problem.graph;
    CutResult lowered;
    lowered.classes = earlier.classes;
    lowered.labels = grid_.classes;
    for (const Node v : open_) lowered.labels.push_back(earlier.labels[v]);
    if (earlier.classes != grid_.classes) return lowered;

    lowered.x.size = graph.nodes() * labels;
    for (Index row = labels; const Node v : open_) {
        for_each_in_row(earlier.x, v, labels, [&](Label label, double share) {
            lowered.x.push(row * labels + label, share);
        });
        ++row;
    }
    if (earlier.dual.size != grid_.edges() * labels) return lowered;
    Lists flows;
    Tally sum(labels);
    for (const Index e : edges_) {
        const Label own =
            label_of(grid_.classes, earlier.labels[e / grid_.lattice.edges_per_node()]);
        if (!earlier.flows.empty() && earlier.flows[e] != 0 && own != kFree)
            sum.add(own, earlier.flows[e]);
        for_each_in_row(earlier.dual, e, labels, [&](Label l, double flow) { sum.add(l, flow); });
        sum.move_to(flows);
    }
    for (const Edge& edge : std::span(graph.edges).subspan(edges_.size())) {
        flows.push(edge.tail, edge.weight);
        flows.close();
    }
    lowered.dual = flows.flattened(labels);
    return lowered;
}

Labelling Remainder::lift_labelling(const Labelling& labelling) const {
    Labelling lifted = images_;
    for (Label& label : lifted) label = labelling[label];
    return lifted;
}

SparseVector Remainder::lift_shares(const SparseVector& x, const Labelling& labelling) const {
    const Index labels = grid_.labels;
    SparseVector lifted{grid_.nodes() * labels};
    const Lists shares = Lists::from_flat(x, labels);
    for (Index row = labels; row < shares.size(); ++row) {
        if (shares[row].size() == 1 && shares[row][0].label == labelling[row]) continue;
        for (const auto& [label, share] : shares[row])
            lifted.push(open_[row - labels] * labels + label, share);
    }
    return lifted;
}

SparseVector Remainder::lift_flows(const SparseVector& flows) const {
    const Index labels = grid_.labels;
    SparseVector lifted{grid_.edges() * labels};
    for (Index k = 0; k < flows.nonzeros() && flows.indices[k] < std::ssize(edges_) * labels; ++k) {
        const auto [edge, label] = std::div(flows.indices[k], labels);
        lifted.push(edges_[edge] * labels + label, flows.values[k]);
    }
    return lifted;
}

}  // namespace corewolfe::cut
