#include "cut/isolation.hpp"

#include <algorithm>
#include <utility>

#include "cut/augmenter.hpp"

namespace corewolfe::cut {
namespace {

class Isolator {
public:
    Isolator(const Graph& graph, Context& context)
        : graph_(graph),
          augmenter_(graph, 0, context),
          found_{graph.fixed, std::vector<Entry>(graph.edges.size(), {kFree, 0})},
          members_(graph.labels),
          strongest_(graph.nodes()),
          pulls_(graph.labels) {
        for (Label label = 0; label < graph.labels; ++label) {
            members_[label].push_back(label);
            claim_edges(label, label);
        }
        for (auto v = static_cast<Node>(graph.labels); v < graph.nodes(); ++v) rest(v);
        augmenter_.begin();
        // Where paths are long, the test costs more than it saves, and is cut short.
        constexpr Index kEffort = 50;
        augmenter_.allow(kEffort * std::ssize(graph.arc_list));
    }

    void grow(Label label) {
        // A node's excess is the label's pull on it less the strongest other.
        for (const Node member : members_[label]) {
            for (const Arc& arc : graph_.arcs(member)) {
                if (found_.labels[arc.to] == kFree) augmenter_.excess(arc.to);
            }
        }
        const std::vector<Node> sources(augmenter_.touched_nodes().begin(),
                                        augmenter_.touched_nodes().end());
        for (const Node v : sources) augmenter_.excess(v) = lead(v, label);
        const std::size_t before = members_[label].size();
        for (const Node source : sources) {
            for (const Node v : augmenter_.drain(source)) members_[label].push_back(v);
        }
        const auto joined = std::span(members_[label]).subspan(before);
        for (const Node v : joined) found_.labels[v] = label;
        for (const Node v : joined) claim_edges(v, label);
        for (const Node v : joined) augmenter_.remove(v);
        for (const std::int32_t e : augmenter_.used_edges()) augmenter_.channel(e).flow = 0;
        for (const Node v : augmenter_.touched_nodes()) {
            if (found_.labels[v] == kFree) augmenter_.excess(v) = -strongest_[v];
        }
        for (const Node v : joined) {
            for (const Arc& arc : graph_.arcs(v)) {
                if (found_.labels[arc.to] == kFree) stale_.push_back(arc.to);
            }
        }
        std::ranges::sort(stale_);
        stale_.erase(std::ranges::unique(stale_).begin(), stale_.end());
        for (const Node v : stale_) rest(v);
        stale_.clear();
        augmenter_.restart();
    }

    Isolated result() && { return std::move(found_); }

private:
    void tally_pulls(Node v) {
        pulls_.clear();
        for (const Arc& arc : graph_.arcs(v)) {
            if (found_.labels[arc.to] != kFree) pulls_.add(found_.labels[arc.to], arc.weight);
        }
    }

    double lead(Node v, Label label) {
        tally_pulls(v);
        double rival = 0;
        for (const Label other : pulls_.labels()) {
            if (other != label) rival = std::max(rival, pulls_[other]);
        }
        return pulls_[label] - rival;
    }

    /// Sets the excess to what it is for a label that does not pull on the node.
    void rest(Node v) {
        tally_pulls(v);
        for (const Label label : pulls_.labels())
            strongest_[v] = std::max(strongest_[v], pulls_[label]);
        augmenter_.excess(v) = -strongest_[v];
    }

    /// Edges within the set keep the flow that was found, and those that leave it are full.
    void claim_edges(Node v, Label label) {
        for (const auto& [to, edge, weight] : graph_.arcs(v)) {
            if (found_.flows[edge].label != kFree) continue;
            const bool within = found_.labels[to] == label;
            found_.flows[edge] = {
                label, within ? augmenter_.channel(edge).flow : (to > v ? weight : -weight)};
        }
    }

    const Graph& graph_;
    Augmenter augmenter_;
    Isolated found_;
    std::vector<std::vector<Node>> members_;
    std::vector<double> strongest_;
    std::vector<Node> stale_;
    Tally pulls_;
};

}  // namespace

Isolated isolate(const Graph& graph, Context& context) {
    Isolator isolator(graph, context);
    for (Label label = 0; label < graph.labels; ++label) isolator.grow(label);
    return std::move(isolator).result();
}

}  // namespace corewolfe::cut
