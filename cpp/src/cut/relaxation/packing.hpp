// The state of the relaxation, laid out for the kernels.
#pragma once

#include "cut/relaxation/groups.hpp"
#include "cut/relaxation/relaxed.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::cut {

/// An edge's flows are kept in [-w/2, w/2], with one more for all unshared labels. What the rest of
/// the program sees is each flow less that one. Costs and flows are in units of the typical flow.
template <class Real>
class Packing {
public:
    Packing(const Graph& graph, const Relaxed& state, double unit);

    void read_shares(Lists& shares) const;
    /// `values` is laid out as `flows`.
    [[nodiscard]] Lists listed_flows(std::span<const Real> values) const;
    /// What the flows prove, in double precision.
    [[nodiscard]] double bound() const;

    // The share of an edge's step that its common flow gets, over the number of labels it serves.
    static constexpr double kCommonShare = 0.5;

    bool whole;  ///< Whether all lists have every label, and are padded to fill a vector.
    Groups nodes;
    Groups edges;

    AlignedVector<Real> x;
    AlignedVector<Real> costs;
    std::vector<Real> node_steps;
    AlignedVector<Real> published;  ///< A copy of x that keeps each node's entries together.

    AlignedVector<Real> flows;
    std::vector<Real> limits;
    std::vector<Real> edge_steps;
    std::vector<std::int32_t> tails;
    std::vector<std::int32_t> heads;

private:
    // Beyond this a cost or a limit acts as infinite, and within it sums stay in range.
    static constexpr double kHuge = 1e12;

    [[nodiscard]] Real scaled(double value) const {
        return static_cast<Real>(std::clamp(value / unit_, -kHuge, kHuge));
    }
    /// The limit was rounded, so it is enforced again in double precision.
    [[nodiscard]] double exact_flow(Real flow, double half) const {
        return std::min(std::max(unit_ * flow, -half), half);
    }
    /// Heavy edges are not contracted when there are unary costs. A flow many times the whole cut
    /// holds a node as firmly as their full weight would, and leaves the costs their digits.
    [[nodiscard]] double terminal_flow(double weight) const {
        constexpr double kHeavy = 100;
        return graph_.unary.present() ? std::min(weight, kHeavy * graph_.nodes() * unit_) : weight;
    }
    [[nodiscard]] double edge_step(double weight) const { return std::min(weight / unit_, 1.0); }

    /// Where the flow of an edge's label j is. The common one follows its group's others.
    [[nodiscard]] Index flow_place(Index slot, Index j) const {
        const auto [length, first] = edges.groups[slot / kGroup];
        return first + (whole ? slot % kGroup * length + j : j * kGroup + slot % kGroup);
    }
    [[nodiscard]] Index common_place(Index slot) const {
        const auto [length, first] = edges.groups[slot / kGroup];
        return first + length * kGroup + slot % kGroup;
    }
    [[nodiscard]] Index flow_stride() const { return whole ? 1 : kGroup; }

    [[nodiscard]] std::int32_t place_of(const Relaxed& state, Node v, Label label) const;
    /// Calls body(place, flow) for an edge's labels, with the flows that the program sees.
    template <class Body>
    void for_each_flow(std::span<const Real> values, Index slot, const Body& body) const;
    void pack_nodes(const Relaxed& state);
    void pack_edges(const Relaxed& state);

    const Graph& graph_;
    double unit_;
    // These three are in the order of `published`.
    std::vector<std::int32_t> starts_;
    std::vector<Label> labels_;
    std::vector<double> exact_costs_;
    AccurateSum terminal_flows_;
    std::vector<double> halves_;
};

}  // namespace corewolfe::cut
