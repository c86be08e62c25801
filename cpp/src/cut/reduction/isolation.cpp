#include "cut/reduction/isolation.hpp"

#include <algorithm>
#include <utility>

#include "cut/tuning.hpp"
#include "flow/max_flow.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::cut {
namespace {

using flow::for_each_edge_at;
using flow::kBarred;

/// One flow proves both labels. Ties go to label 0.
template <class AnyNetwork>
void cut_in_two(const Nodes& nodes, const AnyNetwork& network, Isolated& found, Context& context) {
    context.checkpoint();
    flow::MaxFlow flow(network, found.flows, context);
    for (Node v = 0; v < nodes.nodes(); ++v)
        flow.excess(v) = nodes.is_free(v) ? nodes.cost(v, 0) - nodes.cost(v, 1) : kBarred;
    for (Node v = 0; v < nodes.nodes(); ++v) {
        if (nodes.is_free(v)) continue;
        for_each_edge_at(network, v, [&](const auto& crossing, double weight) {
            const double pull = nodes.fixed[v] == 1 ? weight : -weight;
            if (nodes.is_free(crossing.to)) flow.excess(crossing.to) += pull;
        });
    }
    flow.run();
    for (Node v = 0; v < nodes.nodes(); ++v) {
        if (nodes.is_free(v)) found.labels[v] = flow.on_source_side(v) ? 1 : 0;
    }
}

/// A label's appeal at a node is the weight of its edges to nodes of that label, less the label's
/// unary cost. In a label's flow, a node's excess is its appeal less the best other label's.
template <class AnyNetwork>
class Isolator {
public:
    Isolator(const Nodes& nodes, const AnyNetwork& network, Isolated& found, Context& context)
        : nodes_(nodes),
          network_(network),
          found_(found),
          flow_(network, found.flows, context),
          // Among many labels, each flow is short, and must not cost a look at every node.
          local_(nodes.labels > kManyLabels && !nodes.unary.present()),
          arcs_(2 * std::ssize(network.weights)),
          beside_seeds_(nodes.labels),
          pulled_(nodes.nodes()),
          pulls_(nodes.labels) {
        assign_large(rankings_, nodes.nodes());
        for (Node v = 0; v < nodes.nodes(); ++v) {
            if (is_open(v)) {
                open_.push_back(v);
                continue;
            }
            for_each_edge_at(network, v, [&](const auto& crossing, double weight) {
                if (!is_open(crossing.to)) return;
                pulled_[crossing.to] = true;
                beside_seeds_[nodes.fixed[v]].push_back({crossing.to, weight});
            });
        }
        for (Node v = 0; v < nodes.nodes(); ++v) {
            if (is_open(v)) rank(v);
            rest(v);
        }
    }

    void grow(Label label) {
        const bool done = local_ ? run_beside_seeds(label) : run_everywhere(label);
        work_ += flow_.work();
        const std::span<const Node> touched = local_ ? flow_.touched() : open_;
        for (const Node v : touched) {
            if (!done || !flow_.on_source_side(v)) continue;
            found_.labels[v] = label;
            ++settled_;
        }
        for (const Pull& pull : beside_seeds_[label]) rest(pull.node);
        take_back(touched);
        if (!local_) std::erase_if(open_, [&](Node v) { return !is_open(v); });
    }

    /// Whether it has worked long and settled next to nothing.
    [[nodiscard]] bool fruitless() const {
        return work_ > arcs_ && kFruitless * settled_ < nodes_.nodes();
    }

private:
    struct Ranking {
        double first = 0;
        double second = 0;
        Label label = kFree;
    };

    struct Pull {
        Node node;
        double weight;
    };

    [[nodiscard]] bool is_open(Node v) const { return found_.labels[v] == kFree; }

    /// A node's excess, but for the edges to the label's seeds unless it is the first choice.
    [[nodiscard]] double lead(Node v, Label label) const {
        const Ranking& ranking = rankings_[v];
        return ranking.label == label ? ranking.first - ranking.second
                                      : -nodes_.cost(v, label) - ranking.first;
    }

    /// Until its own turn a label has no nodes but its seeds.
    void add_pulls(Label label) {
        for (const auto& [v, weight] : beside_seeds_[label]) {
            if (!is_open(v) || rankings_[v].label == label) continue;
            flow_.excess(v) = std::min(flow_.excess(v) + weight, 0.0);
        }
    }

    bool run_everywhere(Label label) {
        for (const Node v : open_) flow_.excess(v) = lead(v, label);
        add_pulls(label);
        return flow_.run(kIsolatingEffort * arcs_);
    }

    bool run_beside_seeds(Label label) {
        std::vector<Node> sources;
        for (const auto& [v, weight] : beside_seeds_[label]) {
            if (!is_open(v) || rankings_[v].label != label || flow_.excess(v) > 0) continue;
            flow_.excess(v) = lead(v, label);
            if (flow_.excess(v) > 0) sources.push_back(v);
        }
        add_pulls(label);
        return flow_.run_from(sources,
                              kIsolatingEffort * arcs_ * (label + 1) / nodes_.labels - work_);
    }

    /// The edges of the nodes that have joined keep their flows, and those that leave them are
    /// full. All else is readied for the next label.
    void take_back(std::span<const Node> touched) {
        std::vector<Node> neighbours;
        for (const Node v : touched) {
            if (is_open(v) && !flow_.has_used(v)) continue;
            for_each_edge_at(network_, v, [&](const auto& crossing, double weight) {
                if (!is_open(crossing.to)) return;
                found_.flows[crossing.edge] = is_open(v) ? 0 : crossing.sign * weight;
                if (!is_open(v)) neighbours.push_back(crossing.to);
            });
        }
        for (const Node v : touched) rest(v);
        sort_and_deduplicate(neighbours);
        for (const Node v : neighbours) {
            pulled_[v] = true;
            rank(v);
            rest(v);
        }
    }

    void rest(Node v) { flow_.excess(v) = is_open(v) ? -rankings_[v].first : kBarred; }

    /// Finds the label of most appeal, after the neighbours have changed.
    void rank(Node v) {
        pulls_.clear();
        if (pulled_[v]) {
            for_each_edge_at(network_, v, [&](const auto& crossing, double weight) {
                if (!is_open(crossing.to)) pulls_.add(found_.labels[crossing.to], weight);
            });
        }
        const double least = nodes_.unary.present() ? -kInfinity : 0;
        Ranking ranking{least, least, kFree};
        const auto offer = [&](Label label) {
            const double appeal = pulls_[label] - nodes_.cost(v, label);
            ranking.second = std::max(ranking.second, std::min(ranking.first, appeal));
            if (appeal > ranking.first) ranking = {appeal, ranking.second, label};
        };
        if (nodes_.unary.present()) {
            for (Label label = 0; label < nodes_.labels; ++label) offer(label);
        } else {
            std::ranges::for_each(pulls_.labels(), offer);
        }
        rankings_[v] = ranking;
    }

    const Nodes& nodes_;
    const AnyNetwork& network_;
    Isolated& found_;
    flow::MaxFlow<AnyNetwork> flow_;
    bool local_;
    Index arcs_;
    Index work_ = 0;
    Index settled_ = 0;
    std::vector<Node> open_;
    std::vector<std::vector<Pull>> beside_seeds_;  // For each label.
    std::vector<bool> pulled_;                     // Whether a node has a labelled neighbour.
    std::vector<Ranking> rankings_;
    Tally pulls_;
};

template <class AnyNetwork>
void isolate_each(const Nodes& nodes, const AnyNetwork& network, Isolated& found,
                  Context& context) {
    context.checkpoint();
    Isolator isolator(nodes, network, found, context);
    for (Label label = 0; label < nodes.labels; ++label) {
        if (nodes.labels > kFewLabels && 4 * Index{label} > nodes.labels && isolator.fruitless())
            return;
        isolator.grow(label);
    }
}

}  // namespace

Label Isolated::owner(const Nodes& nodes, Node tail, Node head) const {
    if (labels[tail] == kFree && labels[head] == kFree) return kFree;
    if (nodes.labels == 2) return 1;
    const auto turn = [&](Node v) {
        return std::tuple(labels[v] == kFree, nodes.is_free(v), labels[v]);
    };
    return labels[turn(tail) < turn(head) ? tail : head];
}

template <class AnyNetwork>
Isolated isolate_seeds(const Nodes& nodes, const AnyNetwork& network) {
    Isolated found;
    assign_large(found.labels, nodes.fixed.size());
    found.labels = nodes.fixed;
    assign_large(found.flows, network.weights.size());
    for (Node v = 0; v < nodes.nodes(); ++v) {
        if (nodes.is_free(v)) continue;
        for_each_edge_at(network, v, [&](const auto& crossing, double weight) {
            if (nodes.fixed[crossing.to] == nodes.fixed[v]) return;
            const bool own = found.owner(nodes, v, crossing.to) == nodes.fixed[v];
            found.flows[crossing.edge] = crossing.sign * (own ? weight : -weight);
        });
    }
    return found;
}

template <class AnyNetwork>
Isolated isolate(const Nodes& nodes, const AnyNetwork& network, Context& context) {
    Isolated found = isolate_seeds(nodes, network);
    try {
        if (nodes.labels == 1) {
            std::ranges::fill(found.labels, 0);
        } else if (nodes.labels == 2) {
            cut_in_two(nodes, network, found, context);
        } else {
            isolate_each(nodes, network, found, context);
        }
    } catch (const OutOfTime&) {  // NOLINT(bugprone-empty-catch): what was found so far stands.
    }
    return found;
}

template Isolated isolate_seeds(const Nodes&, const flow::Lattice&);
template Isolated isolate(const Nodes&, const flow::Lattice&, Context&);
template Isolated isolate(const Nodes&, const flow::Network&, Context&);

}  // namespace corewolfe::cut
