// The multiway cut, as Algorithm 1 sees it. This holds nodes by labels and edges by labels densely.
#include "engine/frank_wolfe.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cut/labelling_search.hpp"
#include "cut/rounding/labelling.hpp"
#include "engine/line_search.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::cut {
namespace {

/// The image is x itself, from which each edge's differences are read. Seeds' edges are linear in
/// x.
class Model final : public FrankWolfeModel, ImageFunction {
public:
    Model(LabellingSearch& search, Driver& driver)
        : search_(search),
          graph_(search.graph()),
          k_(graph_.labels),
          context_(driver.context()),
          certificate_(driver.certificate()) {
        constexpr Index kMostValues = 200'000'000;
        if ((graph_.nodes() + std::ssize(graph_.edges)) * k_ > kMostValues) {
            reject(
                "FrankWolfe holds (nodes + edges) x labels numbers, which here is over its limit "
                "of ",
                kMostValues, "; use Corrective");
        }
        costs_.resize(graph_.nodes() * k_);
        steps_.resize(graph_.nodes());
        for (Node v = 0; v < graph_.nodes(); ++v) {
            for (Label label = 0; label < k_; ++label)
                costs_[v * k_ + label] = graph_.cost(v, label);
        }
        for (const Edge& edge : graph_.edges) {
            if (graph_.is_free(edge.tail)) {
                inner_.push_back(edge);
                steps_[edge.tail] += edge.weight;
                steps_[edge.head] += edge.weight;
            } else {
                costs_[edge.head * k_ + edge.tail] -= edge.weight;
            }
        }
        flows_.resize(inner_.size() * k_);
        for (Node v = 0; v < graph_.nodes(); ++v) price_out_forbidden(v);
    }

    [[nodiscard]] const ImageFunction& function() const override { return *this; }
    std::vector<double> image_of(const SparseVector& x) override { return x.dense(); }
    [[nodiscard]] double value(std::span<const double> image) const override {
        return graph_.value(lists_of(image));
    }
    [[nodiscard]] Index coreset_size(const Iterate& x) const override {
        return search_.labels_in_use(Lists::from_flat(x.sparse(), k_));
    }

    Start start() override {
        search_.offer_flows(search_.no_flows());
        // As in the paper, the start uses one label.
        Labelling labelling = graph_.fixed;
        std::ranges::replace(labelling, kFree, search_.labelling().back());
        for (Node v = 0; v < graph_.nodes(); ++v) {
            if (graph_.forbids(v, labelling[v])) labelling[v] = search_.labelling()[v];
        }
        SparseVector x = indicator(labelling).flattened(k_);
        z_ = x.dense();
        // Differences lie in [-1, 1] whatever the weights.
        constexpr double kRadius = 0.25;
        return {{std::move(x), z_}, kRadius};
    }

    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override {
        KinkedLine line;
        line.add_slope(dot(costs_, to) - dot(costs_, from));
        for_each_difference([&](Index, Index a, Index b, double half) {
            line.add_magnitude(half, from[a] - from[b], to[a] - to[b]);
        });
        return line.minimiser();
    }

    /// The subproblem is as hard as the whole problem. Primal-dual steps carry on from the last
    /// one, until its own gap is small beside the outer gap.
    Direction solve_subproblem(std::span<const double> x, double eps, Subproblem kind) override {
        constexpr int kStepsPerCheck = 10;
        constexpr int kMostChecks = 100;
        constexpr double kAccuracy = 0.02;
        const Neighbourhood near{x, eps, kind == Subproblem::linear ? 1.0 : 0.0};
        for (int check = 0; check < kMostChecks; ++check) {
            for (int step = 0; step < kStepsPerCheck; ++step) take_step(near);
            if (subproblem_gap(near) <= kAccuracy * certificate_.gap()) break;
        }
        offer_flows();
        Index active = 0;
        for_each_difference([&](Index, Index a, Index b, double) {
            active += std::abs(x[a] - x[b]) <= eps ? 1 : 0;
        });
        return {Atom{SparseVector::from_dense(z_), z_}, active};
    }

    void finish() override { search_.finish(); }

private:
    /// The box T: a flow is free where the difference is within eps of zero, and at its limit
    /// elsewhere.
    struct Neighbourhood {
        std::span<const double> x;
        double eps;
        double centring;  ///< How much of the iterate's own difference the subproblem subtracts.

        [[nodiscard]] double nearest(Index a, Index b, double half, double flow) const {
            const double difference = x[a] - x[b];
            return std::abs(difference) > eps ? std::copysign(half, difference)
                                              : std::clamp(flow, -half, half);
        }
        [[nodiscard]] double slope(Index a, Index b, std::span<const double> z) const {
            return z[a] - z[b] - centring * (x[a] - x[b]);
        }
    };

    /// A step's flows are too small to offset such a cost, so the label never gets a share.
    void price_out_forbidden(Node v) {
        constexpr double kFarDearer = 100;
        const auto costs = std::span(costs_).subspan(v * k_, k_);
        const double least = std::ranges::min(costs);
        const double dear =
            least + kFarDearer * (steps_[v] + std::abs(least)) + std::numeric_limits<double>::min();
        std::ranges::replace(costs, kInfinity, dear);
    }

    [[nodiscard]] Lists lists_of(std::span<const double> x) const {
        return Lists::from_flat(SparseVector::from_dense(x), k_);
    }

    /// Calls visit(place of the flow, place at the tail, place at the head, half the weight).
    template <class Visitor>
    void for_each_difference(const Visitor& visit) const {
        for (Index at = 0; const auto& [tail, head, weight] : inner_) {
            for (Index label = 0; label < k_; ++label)
                visit(at++, tail * k_ + label, head * k_ + label, weight / 2);
        }
    }

    void take_step(const Neighbourhood& near) {
        context_.checkpoint();
        pressures_ = costs_;
        for_each_difference([&](Index at, Index a, Index b, double half) {
            const double before = flows_[at];
            flows_[at] = near.nearest(a, b, half, before + half * near.slope(a, b, z_));
            pressures_[a] += 2 * flows_[at] - before;
            pressures_[b] -= 2 * flows_[at] - before;
        });
        for (Index v = k_; v < graph_.nodes(); ++v) {
            const auto shares = std::span(z_).subspan(v * k_, k_);
            const auto costs = std::span(pressures_).subspan(v * k_, k_);
            const auto cheapest = std::ranges::min_element(costs);
            if (steps_[v] == 0) {
                std::ranges::fill(shares, 0);
                shares[cheapest - costs.begin()] = 1;
                continue;
            }
            for (Index label = 0; label < k_; ++label)
                shares[label] -= (costs[label] - *cheapest) / steps_[v];
            project_on_simplex(shares);
        }
    }

    double subproblem_gap(const Neighbourhood& near) {
        pressures_ = costs_;
        double gap = 0;
        for_each_difference([&](Index at, Index a, Index b, double half) {
            const double slope = near.slope(a, b, z_);
            gap += (near.nearest(a, b, half, std::copysign(half, slope)) - flows_[at]) * slope;
            pressures_[a] += flows_[at];
            pressures_[b] -= flows_[at];
        });
        for (Index v = k_; v < graph_.nodes(); ++v) {
            const auto costs = std::span(pressures_).subspan(v * k_, k_);
            gap += dot(costs, std::span(z_).subspan(v * k_, k_)) - std::ranges::min(costs);
        }
        return gap;
    }

    void offer_flows() {
        Lists flows;
        Index at = 0;
        for (const Edge& edge : graph_.edges) {
            if (!graph_.is_free(edge.tail)) flows.push(edge.tail, edge.weight);
            for (Label label = 0; label < k_ && graph_.is_free(edge.tail); ++label)
                flows.push(label, flows_[at++]);
            flows.close();
        }
        search_.offer_flows(flows);
    }

    LabellingSearch& search_;
    const Graph& graph_;
    Index k_;
    Context& context_;
    Certificate& certificate_;
    std::vector<Edge> inner_;
    std::vector<double> costs_;
    std::vector<double> steps_;
    std::vector<double> z_;
    std::vector<double> flows_;
    std::vector<double> pressures_;
};

}  // namespace

Result solve_on_model(LabellingSearch& search, const Method& method, const CutResult* warm_start,
                      Driver& driver) {
    Model model(search, driver);
    std::optional<Resume> resume;
    if (warm_start != nullptr)
        resume = {search.adopt(*warm_start).x.flattened(search.graph().labels),
                  warm_start->iterations};
    return run_on_model(model, method, driver, std::move(resume));
}

}  // namespace corewolfe::cut
