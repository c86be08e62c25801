#include "flow/network.hpp"

#include <numeric>

#include "matrix/large_arrays.hpp"

namespace corewolfe::flow {

Network::Network(Node nodes, std::span<const Edge> edges) : starts(nodes + 2) {
    for (const Edge& edge : edges) {
        ++starts[edge.tail + 2];
        ++starts[edge.head + 2];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    reserve_large(arcs, 2 * edges.size());
    arcs.resize(2 * edges.size());
    for (const auto& [tail, head, weight] : edges) {
        const ArcIndex out = starts[tail + 1]++;
        const ArcIndex back = starts[head + 1]++;
        arcs[out] = {head, back, weight};
        arcs[back] = {tail, out, weight};
    }
    starts.pop_back();
}

}  // namespace corewolfe::flow
