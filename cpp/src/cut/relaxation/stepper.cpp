#include "cut/relaxation/stepper.hpp"

#include <utility>

#include "cut/relaxation/packing.hpp"

namespace corewolfe::cut {
namespace {

template <class Real>
class PackedStepper final : public Stepper {
public:
    PackedStepper(const Graph& graph, const Relaxed& state, double unit, Context& context)
        : context_(context), packed_(graph, state, unit) {
        // Threads add into parts of their own. The count depends only on the size, and so do the
        // sums.
        constexpr Index kEntriesToShare = Index{1} << 20;
        constexpr Index kMostParts = 4;
        parts_ = packed_.edges.entries < kEntriesToShare ? 1 : kMostParts;
        pressures_.resize(parts_ * std::ssize(packed_.x));
        anchor();
    }

    void run(Index steps, double pace) override {
        scale_steps(pace);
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

    [[nodiscard]] double bound() const override { return packed_.bound(); }
    void settle(Lists& shares) override {
        anchor();
        packed_.read_shares(shares);
    }
    [[nodiscard]] Lists settled_flows() const override {
        return packed_.listed_flows(flow_anchor_);
    }

private:
    void anchor() {
        x_anchor_ = packed_.x;
        flow_anchor_ = packed_.flows;
    }

    void scale_steps(double pace) {
        const auto change = static_cast<Real>(pace / std::exchange(pace_, pace));
        for (Real& step : packed_.edge_steps) step *= change;
        for (Real& step : packed_.node_steps) step /= change;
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
            AlignedVector<Real> scratch(items.longest * kGroup);
            for (Index g = boundary(part), end = boundary(part + 1); g < end; ++g)
                body(part, g, items.groups[g], scratch.data());
        });
    }

    void step_edges(Blend<Real> blend) {
        const auto& loops = std::get<Steps<Real>>(context_.loops<Loops>().steps);
        const auto step = packed_.whole ? loops.step_whole_edges : loops.step_edges;
        for_each_group(packed_.edges, [&](Index part, Index g, Groups::Group group, Real* scratch) {
            step({group.length, &packed_.tails[group.first], &packed_.heads[group.first],
                  &packed_.limits[g * kGroup], &packed_.edge_steps[g * kGroup],
                  static_cast<Real>(Packing<Real>::kCommonShare) / static_cast<Real>(group.length),
                  &packed_.flows[group.first], &flow_anchor_[group.first], packed_.published.data(),
                  &pressures_[part * packed_.x.size()], scratch},
                 blend);
        });
    }

    void step_nodes(Blend<Real> blend) {
        const auto step = std::get<Steps<Real>>(context_.loops<Loops>().steps).step_nodes;
        for_each_group(packed_.nodes, [&](Index, Index g, Groups::Group group, Real* scratch) {
            step({group.length, &packed_.costs[group.first], &packed_.node_steps[g * kGroup],
                  &pressures_[group.first], parts_, std::ssize(packed_.x), &packed_.x[group.first],
                  &packed_.published[group.first], &x_anchor_[group.first], scratch},
                 blend);
        });
    }

    Context& context_;
    Packing<Real> packed_;
    Index parts_ = 1;
    double pace_ = 1;
    AlignedVector<Real> x_anchor_;
    AlignedVector<Real> flow_anchor_;
    AlignedVector<Real> pressures_;
};

}  // namespace

std::unique_ptr<Stepper> Stepper::create(const Graph& graph, const Relaxed& state,
                                         double typical_flow, bool in_double, Context& context) {
    if (in_double)
        return std::make_unique<PackedStepper<double>>(graph, state, typical_flow, context);
    return std::make_unique<PackedStepper<float>>(graph, state, typical_flow, context);
}

}  // namespace corewolfe::cut
