// One label's flow along shortest paths. flow::MaxFlow's paths wander, and every edge that a
// label's flow uses must then list it, which on graphs of many communities costs several times as
// much.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "cut/graph.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

/// Moves excess between the free nodes of a graph along shortest paths, to where it is negative.
///
/// Paths run down the nodes' heights, which estimate the distance to a deficit and are raised at
/// dead ends. Labels follow one another, and all start from the same heights.
class Augmenter {
public:
    /// An edge's flow from its tail to its head, and the range that it must stay in.
    struct Channel {
        double flow;
        double low;
        double high;
    };

    /// Amounts up to `dust` count as 0.
    Augmenter(const Graph& graph, double dust, Context& context);

    /// Records the node as touched.
    double& excess(Node v) {
        if (touched_[v] == 0) touched_nodes_.push_back(v);
        touched_[v] = 1;
        return excess_[v];
    }
    Channel& channel(std::int32_t edge) { return channels_[edge]; }

    /// Takes the present deficits as those that every label starts with, and calls restart().
    void begin();
    /// Lets the searches look at this many more arcs, after which drain() does nothing.
    void allow(Index arcs) { budget_ += arcs; }
    [[nodiscard]] bool exhausted() const { return budget_ <= 0; }

    /// Sends the node's excess away. If it is trapped, no path enters the trap until restart().
    void drain(Node source);

    [[nodiscard]] std::span<const Node> touched_nodes() const { return touched_nodes_; }
    /// Some of these appear more than once.
    [[nodiscard]] std::span<const std::int32_t> used_edges() const { return used_edges_; }
    /// Gets ready for another label. Excesses and channels stay as they are.
    void restart();

private:
    static constexpr std::int32_t kBarred = std::numeric_limits<std::int32_t>::max();
    static constexpr std::int32_t kCutOff = kBarred - 1;

    [[nodiscard]] double room(Node from, const Arc& arc) const {
        const Channel& channel = channels_[arc.edge];
        return arc.to > from ? channel.high - channel.flow : channel.flow - channel.low;
    }
    void measure_heights();
    const Arc* way_down(Node v);
    void augment(Node source);
    bool is_trapped(Node source, Index patience);

    const Graph& graph_;
    double dust_;
    Context& context_;
    Index budget_ = 0;
    Index work_ = 0;  // Since the heights were exact.

    std::vector<double> excess_;
    std::vector<Channel> channels_;
    std::vector<std::int32_t> heights_;
    std::vector<std::int32_t> first_heights_;
    bool measured_again_ = false;

    std::vector<std::uint8_t> touched_;
    std::vector<Node> touched_nodes_;
    std::vector<std::int32_t> used_edges_;
    std::vector<const Arc*> path_;
    std::vector<std::uint8_t> seen_;
    std::vector<Node> reached_;
};

}  // namespace corewolfe::cut
