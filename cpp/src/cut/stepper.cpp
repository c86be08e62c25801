#include "cut/stepper.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "cut/groups.hpp"

namespace corewolfe::cut {
namespace {

std::vector<Index> node_lengths(const Graph& graph, const Relaxed& state) {
    std::vector<Index> lengths(graph.nodes());
    for (auto v = static_cast<Node>(graph.labels); v < graph.nodes(); ++v) {
        lengths[v] = std::ssize(state.shares[v]) + (state.others[v] != kFree ? 1 : 0);
    }
    return lengths;
}

std::vector<Index> edge_lengths(const Graph& graph, const Relaxed& state) {
    std::vector<Index> lengths(graph.edges.size());
    for (Index e = 0; e < std::ssize(lengths); ++e) {
        if (graph.is_free(graph.edges[e].tail)) lengths[e] = std::ssize(state.flows[e]);
    }
    return lengths;
}

/// An edge's flows are kept in [-w/2, w/2], with one more for all unshared labels. What the rest of
/// the program sees is each flow less that one. Costs and flows are in units of the typical flow.
template <class Real>
class PackedStepper final : public Stepper {
public:
    PackedStepper(const Graph& graph, const Relaxed& state, double unit, Context& context)
        : graph_(graph),
          unit_(unit),
          context_(context),
          nodes_(node_lengths(graph, state), 0),
          edges_(edge_lengths(graph, state), 1) {
        if (nodes_.entries >= std::numeric_limits<std::int32_t>::max()) throw std::bad_alloc();
        pack_nodes(state);
        pack_edges(state);
        // Threads add into parts of their own. The count depends only on the size, and so do the
        // sums.
        constexpr Index kEntriesToShare = Index{1} << 20;
        constexpr Index kMostParts = 4;
        parts_ = edges_.entries < kEntriesToShare ? 1 : kMostParts;
        pressures_.resize(parts_ * std::ssize(x_));
    }

    void run(Index steps, double pace) override {
        scale_steps(pace);
        x_anchor_ = x_;
        flow_anchor_ = flows_;
        for (Index k = 1; k <= steps; ++k) {
            context_.checkpoint();
            // Reflect, and lean on the anchor less each time. The last step is plain, and so
            // feasible.
            const auto share = static_cast<Real>(k) / static_cast<Real>(k + 1);
            const auto blend =
                k < steps ? Blend<Real>{2 * share, -share, 1 - share} : Blend<Real>{1, 0, 0};
            step_edges(blend);
            step_nodes(blend);
        }
    }

    void read(Relaxed& state) const override {
        for (auto v = static_cast<Node>(graph_.labels); v < graph_.nodes(); ++v) {
            for (Index at = starts_[v]; Entry& entry : state.shares[v])
                entry.value = published_[at++];
        }
        state.flows = flows();
    }

    double bound() override {
        totals_ = exact_costs_;
        double magnitude = terminal_flows_.value();
        for (Index g = 0; const auto& [length, first] : edges_.groups) {
            for (Index member = 0; member < kGroup; ++member) {
                const double half = halves_[g * kGroup + member];
                const double common = exact_flow(flows_[first + length * kGroup + member], half);
                for (Index at = first + member; at < first + length * kGroup; at += kGroup) {
                    const double flow = exact_flow(flows_[at], half) - common;
                    totals_[tails_[at]] += flow;
                    totals_[heads_[at]] -= flow;
                    magnitude += std::abs(flow);
                }
            }
            ++g;
        }
        AccurateSum total = terminal_flows_;
        total.add(graph_.constant);
        for (const auto& [length, first] : nodes_.groups) {
            for (Index member = 0; member < kGroup; ++member)
                total.add(
                    std::ranges::min(std::span(totals_).subspan(first + member * length, length)));
        }
        // These plain sums serve unless the flows dwarf what they prove.
        constexpr double kHarmless = 1e-13;
        return kEpsilon * magnitude <= kHarmless * std::abs(total.value()) ? total.value()
                                                                           : graph_.bound(flows());
    }

private:
    [[nodiscard]] Lists flows() const {
        Lists flows;
        flows.reserve(std::ssize(graph_.edges), std::ssize(graph_.edges) + edges_.entries);
        for (Index e = 0; const auto& [tail, head, weight] : graph_.edges) {
            if (!graph_.is_free(tail)) {
                flows.push(graph_.fixed[tail], terminal_flow(weight));
            } else if (edges_.slots[e] >= 0) {
                const Index length = edges_.groups[edges_.slots[e] / kGroup].length;
                const Index first = edges_.place(e, 0);
                const auto flow_at = [&, half = weight / 2](Index j) {
                    return exact_flow(flows_[first + j * kGroup], half);
                };
                const double common = flow_at(length);
                for (Index j = 0; j < length && tails_[first + j * kGroup] != nodes_.entries; ++j) {
                    if (const double flow = flow_at(j) - common; flow != 0)
                        flows.push(labels_[tails_[first + j * kGroup]], flow);
                }
            }
            flows.close();
            ++e;
        }
        return flows;
    }

    // Beyond this a cost or a limit acts as infinite, and within it sums stay in range.
    static constexpr double kHuge = 1e12;
    // The share of an edge's step that its common flow gets, over the number of labels it serves.
    static constexpr double kCommonShare = 0.5;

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

    void pack_nodes(const Relaxed& state) {
        // One more entry serves the empty places of the edges' groups.
        x_.resize(nodes_.entries + 1);
        costs_.resize(x_.size());
        labels_.resize(x_.size());
        published_.resize(x_.size());
        exact_costs_.resize(x_.size());
        starts_.resize(graph_.nodes());
        node_steps_.resize(nodes_.groups.size() * kGroup);
        Tally pulls(graph_.labels);
        for (auto v = static_cast<Node>(graph_.labels); v < graph_.nodes(); ++v) {
            for (const Arc& arc : graph_.arcs(v)) {
                if (!graph_.is_free(arc.to))
                    pulls.add(graph_.fixed[arc.to], terminal_flow(arc.weight));
            }
            const auto cost_of = [&](Label label) { return graph_.cost(v, label) - pulls[label]; };
            double least = kInfinity;
            for (const Entry& entry : state.shares[v])
                least = std::min(least, cost_of(entry.label));
            Index at = nodes_.place(v, 0);
            Index flat = starts_[v] = static_cast<std::int32_t>(nodes_.start(v));
            double rest = 1;
            const auto put = [&](Label label, double share) {
                labels_[flat] = label;
                exact_costs_[flat] = cost_of(label);
                costs_[at] = scaled(exact_costs_[flat] - least);
                published_[flat++] = x_[at] = static_cast<Real>(share);
                rest -= share;
                at += kGroup;
            };
            for (const auto& [label, share] : state.shares[v]) put(label, share);
            if (state.others[v] != kFree) put(state.others[v], std::max(0.0, rest));
            while (flat < starts_[v] + nodes_.groups[nodes_.slots[v] / kGroup].length) {
                exact_costs_[flat++] = kInfinity;
                costs_[at] = static_cast<Real>(2 * kHuge);
                at += kGroup;
            }
            pulls.clear();
        }
    }

    void pack_edges(const Relaxed& state) {
        flows_.resize(edges_.entries);
        tails_.assign(edges_.entries, static_cast<std::int32_t>(nodes_.entries));
        heads_ = tails_;
        limits_.resize(edges_.groups.size() * kGroup);
        edge_steps_.resize(limits_.size());
        halves_.resize(limits_.size());
        std::vector<double> couplings(x_.size());
        for (Index e = 0; e < std::ssize(graph_.edges); ++e) {
            const Edge& edge = graph_.edges[e];
            const Node tail = edge.tail;
            const Node head = edge.head;
            const double weight = edge.weight;
            if (!graph_.is_free(tail)) terminal_flows_.add(terminal_flow(weight));
            if (edges_.slots[e] < 0) continue;
            halves_[edges_.slots[e]] = weight / 2;
            limits_[edges_.slots[e]] = scaled(weight / 2);
            edge_steps_[edges_.slots[e]] = static_cast<Real>(edge_step(weight));
            std::span<const Entry> old = state.flows[e];
            double low = 0;
            double high = 0;
            for (const Entry& entry : old) {
                low = std::min(low, entry.value);
                high = std::max(high, entry.value);
            }
            const double common = -(low + high) / 2;
            Index at = edges_.place(e, 0);
            for (const auto& [label, flow] : old) {
                flows_[at] = scaled(common + flow);
                tails_[at] = place_of(state, tail, label);
                heads_[at] = place_of(state, head, label);
                couplings[tails_[at]] += edge_step(weight);
                couplings[heads_[at]] += edge_step(weight);
                at += kGroup;
            }
            const Index length = edges_.groups[edges_.slots[e] / kGroup].length;
            flows_[edges_.place(e, length)] = scaled(common);
        }
        for (Index slot = 0; const auto& [length, first] : nodes_.groups) {
            for (Index member = 0; member < kGroup; ++member) {
                constexpr double kLeastCoupling = 1e-9;
                const double coupling =
                    std::ranges::max(std::span(couplings).subspan(first + member * length, length));
                node_steps_[slot++] = static_cast<Real>(
                    1 / (2 * (1 + kCommonShare) * std::max(coupling, kLeastCoupling)));
            }
        }
    }

    [[nodiscard]] std::int32_t place_of(const Relaxed& state, Node v, Label label) const {
        const auto list = state.shares[v];
        return starts_[v] +
               static_cast<std::int32_t>(std::ranges::lower_bound(list, label, {}, &Entry::label) -
                                         list.begin());
    }

    void scale_steps(double pace) {
        const auto change = static_cast<Real>(pace / std::exchange(pace_, pace));
        for (Real& step : edge_steps_) step *= change;
        for (Real& step : node_steps_) step /= change;
    }

    template <class Body>
    void for_each_group(const Groups& items, const Body& body) {
        const Index count = std::ssize(items.groups);
        // The parts hold equally many entries, not groups.
        const auto boundary = [&](Index part) {
            return part == parts_
                       ? count
                       : std::ranges::lower_bound(items.groups, items.entries * part / parts_, {},
                                                  &Groups::Group::first) -
                             items.groups.begin();
        };
        context_.for_each({parts_, 1}, [&](Index part, Index, Index) {
            std::vector<Real> scratch(items.longest * kGroup);
            for (Index g = boundary(part), end = boundary(part + 1); g < end; ++g)
                body(part, g, items.groups[g], scratch.data());
        });
    }

    void step_edges(Blend<Real> blend) {
        const auto step = std::get<Steps<Real>>(context_.loops<Loops>().steps).step_edges;
        for_each_group(edges_, [&](Index part, Index g, Groups::Group group, Real* scratch) {
            step({group.length, &tails_[group.first], &heads_[group.first], &limits_[g * kGroup],
                  &edge_steps_[g * kGroup],
                  static_cast<Real>(kCommonShare) / static_cast<Real>(group.length),
                  &flows_[group.first], &flow_anchor_[group.first], published_.data(),
                  &pressures_[part * x_.size()], scratch},
                 blend);
        });
    }

    void step_nodes(Blend<Real> blend) {
        const auto step = std::get<Steps<Real>>(context_.loops<Loops>().steps).step_nodes;
        for_each_group(nodes_, [&](Index, Index g, Groups::Group group, Real* scratch) {
            step({group.length, &costs_[group.first], &node_steps_[g * kGroup],
                  &pressures_[group.first], parts_, std::ssize(x_), &x_[group.first],
                  &published_[group.first], &x_anchor_[group.first], scratch},
                 blend);
        });
    }

    const Graph& graph_;
    double unit_;
    Context& context_;
    Groups nodes_;
    Groups edges_;
    Index parts_ = 1;
    double pace_ = 1;

    std::vector<Real> x_;
    std::vector<Real> x_anchor_;
    std::vector<Real> costs_;
    std::vector<Real> pressures_;
    std::vector<Real> node_steps_;

    // These keep each node's entries together.
    std::vector<std::int32_t> starts_;
    std::vector<Real> published_;
    std::vector<Label> labels_;
    std::vector<double> exact_costs_;
    std::vector<double> totals_;
    AccurateSum terminal_flows_;

    std::vector<Real> flows_;
    std::vector<Real> flow_anchor_;
    std::vector<double> halves_;
    std::vector<Real> limits_;
    std::vector<Real> edge_steps_;
    std::vector<std::int32_t> tails_;
    std::vector<std::int32_t> heads_;
};

}  // namespace

std::unique_ptr<Stepper> Stepper::create(const Graph& graph, const Relaxed& state,
                                         double typical_flow, bool in_double, Context& context) {
    if (in_double)
        return std::make_unique<PackedStepper<double>>(graph, state, typical_flow, context);
    return std::make_unique<PackedStepper<float>>(graph, state, typical_flow, context);
}

}  // namespace corewolfe::cut
