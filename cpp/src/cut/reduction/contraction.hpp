// Merging nodes that some optimal solution keeps together.
#pragma once

#include <deque>
#include <vector>

#include "cut/reduction/isolation.hpp"

namespace corewolfe::cut {

/// A sequence of ever smaller graphs with the same optimum. In all but the original, node l is the
/// only one fixed to label l, and the free nodes follow.
class Contraction {
public:
    /// Merges the seeds of each label, and the nodes that are `isolated` with them. Without unary
    /// costs, components that have no seed join label 0.
    Contraction(const Graph& original, Isolated isolated);

    /// Merges into the terminals the nodes that isolate() can label.
    void merge_isolated(Context& context);
    // These two are for graphs without unary costs.
    /// Merges along each edge that outweighs all the others at one of its ends, while that pays.
    void merge_dominant();
    /// `heavy` must exceed a known cut. Returns whether any edge was heavier.
    bool merge_heavier_than(double heavy);

    [[nodiscard]] const Graph& graph() const { return levels_.back().graph; }
    /// For each node of the original, its node in graph().
    [[nodiscard]] std::vector<Node> images() const;
    /// Flows on the original's edges that prove what these prove.
    [[nodiscard]] Lists lift(Lists flows) const;
    /// The reverse, as far as the edges survive.
    [[nodiscard]] Lists lower(const Lists& flows) const;

private:
    /// A node that was merged along an edge, which must carry its costs to the other end.
    struct Merge {
        Node node;
        std::int32_t edge;
    };
    struct Level {
        Graph graph;
        std::vector<Node> node_images;  // Of the nodes and edges of the level before.
        std::vector<std::int32_t> edge_images;
        std::vector<Merge> merges;         // Leaves first.
        std::vector<Entry> settled_flows;  // As in Isolated, if that made the level.
    };

    [[nodiscard]] const Graph& before(Index level) const {
        return level == 0 ? *original_ : levels_[level - 1].graph;
    }
    void add_level(const Graph& fine, std::vector<Node> node_images, Node count,
                   std::vector<Merge> merges);
    [[nodiscard]] std::vector<Merge> dominant_edges() const;
    [[nodiscard]] std::vector<Merge> heavy_edges(double heavy) const;
    void merge(std::vector<Merge> merges);
    [[nodiscard]] Lists lift_level(Index index, const Lists& flows) const;

    const Graph* original_;
    std::deque<Level> levels_;
};

}  // namespace corewolfe::cut
