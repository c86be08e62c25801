// The maximum flow, against every cut of small networks, and against its own cut on large ones.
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

/// The flow is conserved, and the source's side is what the excess that is left can reach.
template <class AnyNetwork>
void check_flow(const AnyNetwork& network, std::span<const double> flows,
                std::span<const double> excesses, flow::MaxFlow<AnyNetwork>& flow) {
    std::vector<bool> reached(network.nodes());
    std::vector<flow::Node> stack;
    const auto reach = [&](flow::Node v) {
        if (!reached[v]) stack.push_back(v);
        reached[v] = true;
    };
    for (flow::Node v = 0; v < network.nodes(); ++v) {
        double left = excesses[v];
        flow::for_each_edge_at(network, v, [&](const auto& crossing, double weight) {
            CHECK(std::abs(flows[crossing.edge]) <= weight);
            left -= crossing.sign * flows[crossing.edge];
        });
        CHECK(std::abs(left - flow.excess(v)) < 1e-10);
        if (flow.excess(v) > 0) reach(v);
    }
    while (!stack.empty()) {
        const flow::Node v = stack.back();
        stack.pop_back();
        CHECK(flow.excess(v) >= 0);
        flow::for_each_edge_at(network, v, [&](const auto& crossing, double weight) {
            if (crossing.sign * flows[crossing.edge] < weight) reach(crossing.to);
        });
    }
    for (flow::Node v = 0; v < network.nodes(); ++v) CHECK(flow.on_source_side(v) == reached[v]);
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
        const flow::Network network(kNodes, edges);
        std::vector<double> flows(edges.size());
        flow::MaxFlow flow(network, flows, context);
        for (const flow::Node v : all) flow.excess(v) = excesses[v] *= generator() % 2 == 0 ? 9 : 0;
        CHECK(trial % 2 == 0 ? flow.run() : flow.run_from(all, flow::kNoLimit));
        check_flow(network, flows, excesses, flow);

        unsigned found = 0;
        for (const flow::Node v : all) found |= flow.on_source_side(v) ? 1U << v : 0;
        const double least = cost_of(found, edges, excesses);
        for (unsigned set = 0; set < 1U << kNodes; ++set)
            CHECK(cost_of(set, edges, excesses) > least - 1e-9);
    }
}

// Flow across noise uses up the budget of the paths. A light wall makes one side the smaller.
TEST(a_flow_that_is_handed_on_ends_at_the_smallest_minimum_cut) {
    constexpr flow::Node kSide = 20;
    constexpr flow::Node kPage = kSide * kSide;
    constexpr flow::Node kCount = 3 * kSide * kPage;
    const std::array<flow::Node, 3> offsets{1, kSide, kPage};
    std::mt19937_64 generator(0);
    Context context;
    for (const double pull : {9, -9}) {
        std::vector<double> weights = normals(Index{3} * kCount, generator);
        std::vector<double> excesses(kCount);
        for (flow::Node v = 0; v < kCount; ++v) {
            for (std::size_t j = 0; j < 3; ++j) {
                double& weight = weights[std::size_t{3} * v + j];
                weight = v + offsets[j] < kCount ? std::exp(-weight * weight) : 0;
                weight *= v / kPage == 10 ? 0.7 : 1;
            }
            excesses[v] = v < kPage ? pull : (v >= kCount - kPage ? -pull : 0);
        }
        const flow::Lattice lattice(kCount, offsets, weights);
        std::vector<double> flows(weights.size());
        flow::MaxFlow flow(lattice, flows, context);
        for (flow::Node v = 0; v < kCount; ++v) flow.excess(v) = excesses[v];
        CHECK(!flow.run(1000));
        CHECK(flow.run());
        check_flow(lattice, flows, excesses, flow);
    }
}

}  // namespace
}  // namespace corewolfe::tests
