#include "cut/grid/proof.hpp"

#include <algorithm>
#include <utility>

#include "cut/tuning.hpp"

namespace corewolfe::cut {
namespace {

/// Leaves on each edge a flow of its tail's label. Returns whether each node has any of another
/// label than its own, which is so only along the cut and where isolation settled nothing.
std::vector<bool> sort_flows(const GridProblem& problem, const Isolated& isolated,
                             const SparseVector& beyond, GridProof& proof) {
    std::vector<bool> mixed(problem.nodes());
    proof.other_flows.size = problem.edges() * problem.labels;
    Index next = 0;
    const auto sort = [&](Node tail, Node head, Index e) {
        const Label label = proof.labels[tail];
        if (label != proof.labels[head]) mixed[head] = true;
        const auto set_apart = [&](Index place, double flow) {
            proof.other_flows.push(place, flow);
            mixed[tail] = mixed[head] = true;
        };
        double& flow = proof.flows[e];
        if (problem.labels == 2) {
            // One label's flow proves what the opposite flow of the other does.
            flow *= 2 * label - 1;
        } else if (flow != 0) {
            const Label owner = isolated.owner(problem, tail, head);
            if (owner != label && owner != kFree) set_apart(e * problem.labels + owner, flow);
            if (owner != label) flow = 0;
        }
        for (; next < beyond.nonzeros() && beyond.indices[next] < (e + 1) * problem.labels; ++next)
            set_apart(beyond.indices[next], beyond.values[next]);
    };
    for (Node v = 0; v < problem.nodes(); ++v)
        problem.for_each_edge_from(v, [&](Node head, Index e) { sort(v, head, e); });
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

double bound_of(const GridProblem& problem, const GridProof& proof, const std::vector<bool>& mixed,
                Context& context) {
    const Chunks chunks = Chunks::of(problem.nodes(), problem.lattice.last(0), problem.labels);
    std::vector<WideSum> parts(chunks.size());
    context.for_each(chunks, [&](Index chunk, Index begin, Index end) {
        NodeCosts costs(problem);
        WideSum part;
        for (auto v = static_cast<Node>(begin); v < end; ++v) {
            const Wide least = mixed[v] ? least_of_mixed(problem, proof, v, costs)
                                        : least_of_plain(problem, proof, v);
            if (least.high != 0) part.add(least.high);
            if (least.low != 0) part.add(least.low);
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
    const std::vector<bool> mixed = sort_flows(problem, isolated, beyond, proof);
    proof.cut = cut_of(problem, proof.labels);
    proof.bound = bound_of(problem, proof, mixed, context);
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
