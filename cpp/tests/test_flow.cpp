// The maximum flow, against every cut of small networks.
#include <numeric>

#include "check.hpp"
#include "flow/max_flow.hpp"

namespace corewolfe::tests {
namespace {

constexpr flow::Node kNodes = 11;

/// The weight that leaves the set, less the excess inside it.
double cost_of(unsigned set, std::span<const flow::Edge> edges, std::span<const double> excesses) {
    const auto inside = [&](flow::Node v) { return (set >> v) % 2 == 1; };
    double cost = 0;
    for (const auto& [tail, head, weight] : edges)
        cost += inside(tail) != inside(head) ? weight : 0;
    for (flow::Node v = 0; v < kNodes; ++v) cost -= inside(v) ? excesses[v] : 0;
    return cost;
}

TEST(the_source_side_is_a_minimum_cut_and_the_flow_is_conserved) {
    std::mt19937_64 generator(0);
    std::vector<flow::Node> all(kNodes);
    std::iota(all.begin(), all.end(), 0);
    Context context;
    for (int trial = 0; trial < 400; ++trial) {
        std::vector<flow::Edge> edges;
        for (const double size : normals(22, generator)) {
            const auto tail = static_cast<flow::Node>(generator() % kNodes);
            const auto head =
                static_cast<flow::Node>((tail + 1 + generator() % (kNodes - 1)) % kNodes);
            edges.push_back({tail, head, std::exp(size)});
        }
        std::vector<double> excesses = normals(kNodes, generator);
        flow::MaxFlow flow(kNodes, edges, context);
        for (const flow::Node v : all)
            flow.set_excess(v, excesses[v] *= generator() % 2 == 0 ? 9 : 0);
        const std::span<const flow::Node> sinks = trial % 2 == 0 ? all : std::span<flow::Node>{};
        CHECK(flow.run(all, sinks, {.thin = static_cast<double>(trial % 3)}));

        unsigned found = 0;
        const flow::Network& network = flow.network();
        for (const flow::Node v : all) {
            found |= flow.on_source_side(v) ? 1U << v : 0;
            double outflow = 0;
            for (flow::ArcIndex k = network.starts[v]; k < network.starts[v + 1]; ++k)
                outflow += (network.arcs[network.arcs[k].back].room - network.arcs[k].room) / 2;
            CHECK(near(excesses[v] - outflow, flow.excess(v)));
        }
        const double least = cost_of(found, edges, excesses);
        for (unsigned set = 0; set < 1U << kNodes; ++set)
            CHECK(cost_of(set, edges, excesses) > least - 1e-9);
    }
}

}  // namespace
}  // namespace corewolfe::tests
