#include "flow/network.hpp"

#include <algorithm>
#include <numeric>

#include "matrix/large_arrays.hpp"

namespace corewolfe::flow {

Network::Network(Node nodes, std::span<const Edge> edges) : starts_(nodes + 2) {
    for (const Edge& edge : edges) {
        ++starts_[edge.tail + 2];
        ++starts_[edge.head + 2];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    assign_large(links_, 2 * edges.size());
    assign_large(weights, edges.size());
    for (std::int32_t e = 0; const auto& [tail, head, weight] : edges) {
        const Arc out = starts_[tail + 1]++;
        const Arc back = starts_[head + 1]++;
        links_[out] = {head, back, e, 1};
        links_[back] = {tail, out, e, -1};
        weights[e++] = weight;
    }
    starts_.pop_back();
}

Lattice::Lattice(Node nodes, std::span<const Node> offsets, std::span<const double> edge_weights)
    : weights(edge_weights),
      nodes_(nodes),
      edges_per_node_(std::ssize(offsets)),
      degree_(static_cast<Arc>(2 * edges_per_node_)) {
    for (Index out = 0; out < edges_per_node_; ++out) {
        const Index back = out + edges_per_node_;
        steps_[out] = {offsets[out], static_cast<Arc>(back), out, 1};
        steps_[back] = {-offsets[out], static_cast<Arc>(out), out - offsets[out] * edges_per_node_,
                        -1};
        margin_ = std::max(margin_, std::abs(offsets[out]));
    }
}

}  // namespace corewolfe::flow
