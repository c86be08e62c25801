#include "cut/reduction/isolation.hpp"

#include <algorithm>
#include <utility>

#include "cut/tuning.hpp"
#include "flow/max_flow.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::cut {
namespace {

/// A label's appeal at a node is the weight of its edges to nodes of that label, less the label's
/// unary cost. In a label's flow, a node's excess is its appeal less the best other label's.
class Isolator {
public:
    Isolator(const Graph& graph, Isolated& found, Context& context)
        : graph_(graph),
          found_(found),
          flow_(graph.nodes(), graph.edges, context),
          thin_(kThinShare * graph.mean_weight()),
          members_(graph.labels),
          pulled_(graph.nodes()),
          rankings_(graph.nodes()),
          pulls_(graph.labels) {
        for (Node v = 0; v < graph.nodes(); ++v) {
            if (!graph.is_free(v)) members_[graph.fixed[v]].push_back(v);
        }
        for (Label label = 0; label < graph.labels; ++label) join(label, members_[label]);
        for (Node v = 0; v < graph.nodes() && graph.unary.present(); ++v) rank(v);
        rest_neighbours();
    }

    void grow(Label label) {
        const std::vector<Node> sources = set_excesses(label);
        // Among many labels, each flow is short, and must not cost a look at every node.
        const bool local = graph_.labels > kManyLabels && !graph_.unary.present();
        const Index arcs = std::ssize(graph_.arc_list);
        const Index allowed = graph_.labels == 2 ? std::numeric_limits<Index>::max()
                              : local
                                  ? kIsolatingEffort * arcs * (label + 1) / graph_.labels - work_
                                  : kIsolatingEffort * arcs;
        const bool done = flow_.run(sources, local ? std::vector<Node>{} : contested(),
                                    {.thin = thin_, .work = allowed});
        work_ += flow_.work();
        std::vector<Node> joined;
        for (const Node v : flow_.touched()) {
            if (done && flow_.on_source_side(v)) joined.push_back(v);
        }
        if (graph_.labels == 2) {
            settle_all(label, joined);
            return;
        }
        for (const Node v : joined) found_.labels[v] = label;
        join(label, joined);
        settled_ += std::ssize(joined);
        for (const Node v : flow_.touched()) {
            for (Index k = graph_.arc_starts[v]; k < graph_.arc_starts[v + 1]; ++k)
                flow_.network().arcs[k].room = graph_.arc_list[k].weight;
            rest(v);
        }
        for (const Node v : sources) rest(v);
        rest_neighbours();
    }

    /// Whether it has worked long and settled next to nothing.
    [[nodiscard]] bool fruitless() const {
        return work_ > std::ssize(graph_.arc_list) && kFruitless * settled_ < graph_.nodes();
    }

private:
    [[nodiscard]] bool is_open(Node v) const { return found_.labels[v] == kFree; }

    /// The open nodes at which the labels differ in appeal.
    [[nodiscard]] std::vector<Node> contested() const {
        std::vector<Node> nodes;
        for (Node v = 0; v < graph_.nodes(); ++v) {
            if (is_open(v) && (graph_.unary.present() || pulled_[v] != 0)) nodes.push_back(v);
        }
        return nodes;
    }

    /// Returns the nodes that it set.
    std::vector<Node> set_excesses(Label label) {
        std::vector<Node> nodes;
        if (graph_.unary.present()) {
            nodes = contested();
        } else {
            for (const Node member : members_[label]) {
                for (const Arc& arc : graph_.arcs(member)) {
                    if (is_open(arc.to)) nodes.push_back(arc.to);
                }
            }
            sort_and_deduplicate(nodes);
        }
        for (const Node v : nodes) flow_.set_excess(v, lead(v, label));
        return nodes;
    }

    /// Finds the label of most appeal, after the neighbours have changed.
    void rank(Node v) {
        pulls_.clear();
        for (const Arc& arc : pulled_[v] != 0 ? graph_.arcs(v) : std::span<const Arc>{}) {
            if (!is_open(arc.to)) pulls_.add(found_.labels[arc.to], arc.weight);
        }
        const double least = graph_.unary.present() ? -kInfinity : 0;
        Ranking ranking{least, least, kFree};
        const auto offer = [&](Label label) {
            const double appeal = pulls_[label] - graph_.cost(v, label);
            ranking.second = std::max(ranking.second, std::min(ranking.first, appeal));
            if (appeal > ranking.first) ranking = {appeal, ranking.second, label};
        };
        if (graph_.unary.present()) {
            for (Label label = 0; label < graph_.labels; ++label) offer(label);
        } else {
            std::ranges::for_each(pulls_.labels(), offer);
        }
        rankings_[v] = ranking;
    }

    [[nodiscard]] double lead(Node v, Label label) const {
        const Ranking& ranking = rankings_[v];
        if (ranking.label == label) return ranking.first - ranking.second;
        double appeal = -graph_.cost(v, label);
        for (const Arc& arc : pulled_[v] != 0 ? graph_.arcs(v) : std::span<const Arc>{})
            appeal += found_.labels[arc.to] == label ? arc.weight : 0;
        return appeal - ranking.first;
    }

    /// Readies a node for the next label. With unary costs, every label sets every excess anyway.
    void rest(Node v) {
        if (!is_open(v)) {
            flow_.bar(v);
        } else if (!graph_.unary.present()) {
            flow_.set_excess(v, -rankings_[v].first);
        }
    }

    void rest_neighbours() {
        for (const Node v : neighbours_) {
            pulled_[v] = kPulled;
            if (is_open(v)) rank(v);
            rest(v);
        }
        neighbours_.clear();
    }

    [[nodiscard]] double flow_on(Index arc) {
        const double weight = graph_.arc_list[arc].weight;
        return std::max(weight - flow_.network().arcs[arc].room, -weight);
    }

    /// Edges within the set keep the flow that was found, and those that leave it are full.
    void join(Label label, std::span<const Node> nodes) {
        for (const Node v : nodes) {
            for (Index k = graph_.arc_starts[v]; k < graph_.arc_starts[v + 1]; ++k) {
                const auto& [to, edge, weight] = graph_.arc_list[k];
                if (found_.flows[edge].label != kFree) continue;
                const double outflow = found_.labels[to] == label ? flow_on(k) : weight;
                found_.flows[edge] = {label, to > v ? outflow : -outflow};
                if (is_open(to) && std::exchange(pulled_[to], kJustPulled) != kJustPulled)
                    neighbours_.push_back(to);
            }
            flow_.bar(v);
        }
    }

    /// With two labels the same flow proves that all other nodes take the other label.
    void settle_all(Label label, std::span<const Node> joined) {
        for (const Node v : joined) found_.labels[v] = label;
        for (Node v = 0; v < graph_.nodes(); ++v) {
            if (!graph_.is_free(v)) continue;
            if (is_open(v)) found_.labels[v] = 1 - label;
            for (Index k = graph_.arc_starts[v]; k < graph_.arc_starts[v + 1]; ++k) {
                const Arc& arc = graph_.arc_list[k];
                if (arc.to > v && graph_.is_free(arc.to))
                    found_.flows[arc.edge] = {label, flow_on(k)};
            }
        }
    }

    struct Ranking {
        double first = 0;
        double second = 0;
        Label label = kFree;
    };

    static constexpr std::uint8_t kPulled = 1;
    static constexpr std::uint8_t kJustPulled = 2;

    const Graph& graph_;
    Isolated& found_;
    flow::MaxFlow flow_;
    double thin_;
    Index work_ = 0;
    Index settled_ = 0;
    std::vector<std::vector<Node>> members_;  // The seeds of each label.
    std::vector<std::uint8_t> pulled_;        // Whether a node has a labelled neighbour.
    std::vector<Node> neighbours_;            // Those that have just gained one.
    std::vector<Ranking> rankings_;
    Tally pulls_;
};

}  // namespace

Isolated isolate(const Graph& graph, Context& context) {
    Isolated found{graph.fixed, {}};
    if (graph.labels < 2) return found;
    reserve_large(found.flows, graph.edges.size());
    found.flows.assign(graph.edges.size(), {kFree, 0});
    try {
        Isolator isolator(graph, found, context);
        // With two labels, ties go to the one that is not grown.
        for (Label label = graph.labels == 2 ? 1 : 0; label < graph.labels; ++label) {
            if (graph.labels > kFewLabels && 4 * Index{label} > graph.labels &&
                isolator.fruitless())
                break;
            isolator.grow(label);
        }
    } catch (const OutOfTime&) {  // NOLINT(bugprone-empty-catch): what was found so far stands.
    }
    return found;
}

}  // namespace corewolfe::cut
