// A minimum cut between a source and a sink, by Dinic's method.
#pragma once

#include <cstdint>
#include <vector>

#include "cut/lists.hpp"
#include "kernels/context.hpp"

namespace corewolfe::cut {

class MinimumCut {
public:
    /// A node gains `gains[v]` by being on the source's side.
    explicit MinimumCut(std::vector<double> gains)
        : excess_(std::move(gains)), first_(excess_.size(), kNone) {}

    /// Separating the two costs `weight`.
    void add_edge(Node u, Node v, double weight);
    /// The smallest best set of nodes.
    std::vector<Node> source_side(Context& context);

private:
    static constexpr std::int32_t kNone = -1;

    struct Link {
        Node to;
        std::int32_t next;
        double room;
    };

    bool find_depths();
    void drain(Node source);

    std::vector<double>
        excess_;  // What is left to come from the source, or if negative to go to the sink.
    std::vector<std::int32_t> first_;
    std::vector<Link> links_;  // In pairs.
    std::vector<std::int32_t> depths_;
    std::vector<std::int32_t> current_;
    std::vector<std::int32_t> path_;
    std::vector<Node> reached_;
};

}  // namespace corewolfe::cut
