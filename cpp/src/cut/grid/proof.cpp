#include "cut/grid/proof.hpp"

#include <algorithm>
#include <utility>

#include "cut/tuning.hpp"

namespace corewolfe::cut {
namespace {

/// Leaves on each edge a flow of its tail's label, and returns the others, edges by labels.
SparseVector sort_flows(const GridProblem& problem, const Isolated& isolated, GridProof& proof) {
    SparseVector others{problem.edges() * problem.labels};
    const auto steps = static_cast<flow::Lattice::Arc>(problem.lattice.edges_per_node());
    for (Node v = 0; v < problem.nodes(); ++v) {
        const Label label = proof.labels[v];
        for (flow::Lattice::Arc j = 0; j < steps; ++j) {
            const Index e = Index{v} * steps + j;
            double& flow = proof.flows[e];
            if (problem.labels == 2) {
                // One label's flow proves what the opposite flow of the other does.
                flow = label == 0 ? -flow : flow;
            } else if (flow != 0) {
                const Label owner = isolated.owner(problem, v, problem.lattice.cross(v, j).to);
                if (owner != label && owner != kFree) others.push(e * problem.labels + owner, flow);
                if (owner != label) flow = 0;
            }
        }
    }
    return others;
}

/// No place has an entry in both.
SparseVector merged(const SparseVector& a, const SparseVector& b) {
    SparseVector both{a.size};
    for (Index i = 0, j = 0; i < a.nonzeros() || j < b.nonzeros();) {
        const bool from_a = j == b.nonzeros() || (i < a.nonzeros() && a.indices[i] < b.indices[j]);
        const SparseVector& source = from_a ? a : b;
        const Index k = from_a ? i++ : j++;
        both.push(source.indices[k], source.values[k]);
    }
    return both;
}

/// Whether each node may have flows of another label than its own, which is so only along the cut
/// and where isolation settled nothing.
std::vector<std::uint8_t> mixed_nodes(const GridProblem& problem, const GridProof& proof) {
    std::vector<std::uint8_t> mixed(problem.nodes());
    const std::span<const Label> labels = proof.labels;
    const std::span<std::uint8_t> marks = mixed;
    for (Index j = 0; j < problem.lattice.edges_per_node(); ++j) {
        const Index offset = problem.ends(j).second;
        // Across an axis of length 1 a step has no edges, and may even lead backwards.
        if (offset <= 0) continue;
        for (Index head = offset; head < std::ssize(labels); ++head)
            marks[head] |= labels[head] != labels[head - offset] ? 1 : 0;
    }
    for (const Index place : proof.other_flows.indices) {
        const auto [tail, head] = problem.ends(place / problem.labels);
        mixed[tail] = mixed[head] = 1;
    }
    return mixed;
}

Wide least_of_mixed(const GridProblem& problem, const GridProof& proof, Node v, NodeCosts& costs) {
    flow::for_each_edge_at(problem.lattice, v, [&](const auto& crossing, double /*weight*/) {
        const auto add = [&](Label label, double flow) {
            costs.add(v, label, crossing.sign * flow);
        };
        add(proof.labels[crossing.sign > 0 ? v : crossing.to], proof.flows[crossing.edge]);
        for_each_in_row(proof.other_flows, crossing.edge, problem.labels, add);
    });
    return costs.least(v);
}

/// The same, for a node at which only its own label has flows.
Wide least_of_plain(const GridProblem& problem, const GridProof& proof, Node v) {
    const flow::Lattice& lattice = problem.lattice;
    const Label own = proof.labels[v];
    WideSum sum(problem.cost(v, own));
    for (flow::Lattice::Arc arc = 0; arc < lattice.last(v); ++arc) {
        const auto crossing = lattice.cross(v, arc);
        if (lattice.contains(crossing.to) && proof.flows[crossing.edge] != 0)
            sum.add(crossing.sign * proof.flows[crossing.edge]);
    }
    if (!problem.is_free(v) || problem.labels == 1) return sum.floor();
    double other = problem.unary.present() ? kInfinity : 0;
    for (Label label = 0; label < problem.labels && problem.unary.present(); ++label) {
        if (label != own) other = std::min(other, problem.cost(v, label));
    }
    return std::min(sum.floor(), Wide{other});
}

double bound_of(const GridProblem& problem, const GridProof& proof, Context& context) {
    const std::vector<std::uint8_t> mixed = mixed_nodes(problem, proof);
    const Chunks chunks = Chunks::of(problem.nodes(), problem.lattice.last(0), problem.labels);
    std::vector<WideSum> parts(chunks.size());
    context.for_each(chunks, [&](Index chunk, Index begin, Index end) {
        NodeCosts costs(problem);
        WideSum part;
        for (auto v = static_cast<Node>(begin); v < end; ++v) {
            const Wide least = mixed[v] != 0 ? least_of_mixed(problem, proof, v, costs)
                                             : least_of_plain(problem, proof, v);
            if (least.high != 0) part.add(least);
        }
        parts[chunk] = part;
    });
    WideSum total;
    for (const WideSum& part : parts) total.add_product(1, part);
    return total.floor().high;
}

}  // namespace

GridProof prove(const GridProblem& problem, Isolated& isolated, Labelling labels,
                const SparseVector& beyond, Context& context) {
    GridProof proof{std::move(labels), std::move(isolated.flows), {}};
    proof.other_flows = merged(sort_flows(problem, isolated, proof), beyond);
    proof.cut = cut_of(problem, proof.labels);
    proof.bound = bound_of(problem, proof, context);
    // If nothing need be cut, the flows' rounding is all of the gap.
    if (proof.cut - proof.bound <= kRoundingOfFlows * std::abs(proof.cut)) return proof;
    if (const double plain = problem.bound_without_flows(); plain > proof.bound) {
        std::ranges::fill(proof.flows, 0);
        proof.other_flows = {proof.other_flows.size};
        proof.bound = plain;
    }
    return proof;
}

}  // namespace corewolfe::cut
