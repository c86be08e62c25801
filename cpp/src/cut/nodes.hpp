// The nodes of a cut, with their seeds and costs, whatever joins them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "cut/lists.hpp"
#include "kernels/numeric.hpp"
#include "kernels/wide_sum.hpp"

namespace corewolfe::cut {

inline constexpr Label kFree = -1;

/// A dense matrix of nodes by labels, or nothing, which costs zero.
struct Unary {
    const double* doubles = nullptr;
    const float* floats = nullptr;
    Index row_stride = 0;
    Index label_stride = 0;

    [[nodiscard]] bool present() const { return doubles != nullptr || floats != nullptr; }
    double operator()(Index row, Label label) const {
        const Index at = row * row_stride + label * label_stride;
        if (doubles != nullptr) return doubles[at];
        return floats != nullptr ? floats[at] : 0;
    }
};

using Labelling = std::vector<Label>;

/// Of the edges that weigh something.
struct WeightRange {
    double lightest = kInfinity;
    double heaviest = 0;

    void add(double weight) {
        if (weight < lightest && weight > 0) lightest = weight;
        if (weight > heaviest) heaviest = weight;
    }
};

struct Nodes {
    Index labels = 0;
    std::vector<Label> fixed;  ///< For each node.
    Unary unary;
    bool has_gains = false;  ///< Whether any cost is negative.
    /// For each node, or -1. Empty if they are the nodes themselves.
    std::vector<Node> unary_rows;
    double constant = 0;  ///< The unary costs of seeds that have no row here.

    [[nodiscard]] Node nodes() const { return static_cast<Node>(fixed.size()); }
    [[nodiscard]] bool is_free(Node v) const { return fixed[v] == kFree; }
    [[nodiscard]] double cost(Node v, Label label) const {
        const Node row = unary_rows.empty() ? v : unary_rows[v];
        return row < 0 ? 0 : unary(row, label);
    }
    [[nodiscard]] bool forbids(Node v, Label label) const { return cost(v, label) == kInfinity; }
    /// Among the labels that the node may take. A tie goes to `preferred`.
    [[nodiscard]] Label cheapest(Node v, Label preferred = 0) const {
        if (!is_free(v)) return fixed[v];
        for (Label label = 0; label < labels && unary.present(); ++label)
            preferred = cost(v, label) < cost(v, preferred) ? label : preferred;
        return preferred;
    }

    /// What is proven with no flows: every node takes its cheapest label, and nothing is cut.
    [[nodiscard]] double bound_without_flows() const;
    /// Costs of both signs can cancel to an optimum of zero. Values under this are its rounding.
    [[nodiscard]] double zero_level() const;
    /// Takes the costs of `fine`, whose node v is node `images[v]` here.
    void carry_unary(const Nodes& fine, std::span<const Node> images);
};

/// Fills in the nodes, and returns the caller's value for each label. `counted` names them.
std::vector<Index> check_nodes(Index count, std::string_view counted, std::span<const Index> seeds,
                               const std::optional<MatrixView>& unary, Nodes& nodes);

/// The label that has this value, or kFree.
Label label_of(std::span<const Index> classes, Index value);

// These two serve a graph and a grid, which both have for_each_edge.

template <class Joined>
double cut_of(const Joined& joined, const Labelling& labelling) {
    AccurateSum total;
    total.add(joined.constant);
    joined.for_each_edge([&](Node tail, Node head, double weight) {
        if (labelling[tail] != labelling[head]) total.add(weight);
    });
    for (Node v = 0; v < joined.nodes() && joined.unary.present(); ++v) {
        if (joined.forbids(v, labelling[v])) return kInfinity;
        total.add(joined.cost(v, labelling[v]));
    }
    return total.value();
}

/// The label whose nodes have the heaviest edges to those that have none.
template <class Joined>
Label strongest_label(const Joined& joined, const Labelling& partial) {
    std::vector<double> pulls(joined.labels);
    joined.for_each_edge([&](Node tail, Node head, double weight) {
        if ((partial[tail] == kFree) != (partial[head] == kFree))
            pulls[std::max(partial[tail], partial[head])] += weight;
    });
    return static_cast<Label>(std::ranges::max_element(pulls) - pulls.begin());
}

/// Numbers the nodes that have no label after the terminals, and returns how many there are then.
Node number_open(Labelling& images, Index labels);

/// The costs of one node's labels, flows included. A heavy edge's flow is a cost at one end and a
/// gain at the other, and in plain sums would swallow the light costs beside it.
class NodeCosts {
public:
    explicit NodeCosts(const Nodes& nodes)
        : nodes_(nodes), sums_(nodes.labels), owners_(nodes.labels, -1) {}

    void add(Node v, Label label, double outflow) { sum_of(v, label).add(outflow); }
    /// Never too high. It ends that node's turn.
    Wide least(Node v);

private:
    WideSum& sum_of(Node v, Label label) {
        if (owners_[label] != v) {
            owners_[label] = v;
            sums_[label] = WideSum(nodes_.cost(v, label));
            carried_.push_back(label);
        }
        return sums_[label];
    }
    [[nodiscard]] double least_without_flow(Node v) const;

    const Nodes& nodes_;
    std::vector<WideSum> sums_;
    std::vector<Node> owners_;  // The node that each sum is for.
    std::vector<Label> carried_;
};

inline Wide NodeCosts::least(Node v) {
    const bool free = nodes_.is_free(v);
    Wide least = free ? Wide{least_without_flow(v)} : sum_of(v, nodes_.fixed[v]).floor();
    for (const Label label : carried_) {
        if (free && !nodes_.forbids(v, label)) least = std::min(least, sums_[label].floor());
    }
    carried_.clear();
    return least;
}

inline double NodeCosts::least_without_flow(Node v) const {
    if (!nodes_.unary.present()) return std::ssize(carried_) < nodes_.labels ? 0 : kInfinity;
    double least = kInfinity;
    for (Label label = 0; label < nodes_.labels; ++label) {
        if (owners_[label] != v) least = std::min(least, nodes_.cost(v, label));
    }
    return least;
}

}  // namespace corewolfe::cut
