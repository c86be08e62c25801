// A cut on a grid: isolation works on the grid itself, and only what it leaves becomes a graph.
#include <algorithm>
#include <utility>

#include "cut/grid/remainder.hpp"
#include "cut/labelling_search.hpp"
#include "cut/reduction/reduce.hpp"
#include "cut/tuning.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::cut {
namespace {

/// For a certificate that is closed already, or has no time left.
class NoSteps final : public Iteration {
public:
    void start() override {}
    StepReport step() override { return {.stalled = true}; }
    [[nodiscard]] std::string stall_cause() const override {
        return "the cut is the best up to the rounding of its flows; raise tol";
    }
    [[nodiscard]] Index default_max_iter() const override { return 1; }
};

class GridSolver {
public:
    GridSolver(const GridProblem& problem, const Method& method, const GridCutResult* warm_start,
               Driver& driver)
        : problem_(problem),
          method_(method),
          warm_start_(warm_start),
          driver_(driver),
          context_(driver.context()),
          certificate_(driver.certificate()),
          zero_level_(problem.zero_level()) {}

    GridCutResult solve() {
        if (!std::holds_alternative<Corrective>(method_)) return solve_as_graph();
        driver_.within_time_limit(
            [&] { isolated_ = isolate(problem_, problem_.lattice, context_); });
        // Weights far over the optimum can swamp those flows. A graph can merge along them first.
        if (all_isolated()) {
            offer(isolated_.labels);
            if (certificate_.closed(std::max(driver_.tol(), kRoundingOfFlows)))
                return without_steps();
            certificate_ = Certificate();
            return solve_as_graph();
        }
        if (!find_remainder()) return out_of_time();
        if (!flows_are_accurate(problem_.weight_range, graph())) return solve_as_graph();
        std::optional<Contraction> contraction;
        driver_.within_time_limit([&] {
            context_.checkpoint();
            Contraction reduced = merge_seeds(graph());
            reduce_further(reduced, problem_.nodes(), context_);
            contraction = std::move(reduced);
        });
        return contraction ? solve_remainder(std::move(*contraction)) : out_of_time();
    }

private:
    [[nodiscard]] const Graph& graph() const { return remainder_->problem.graph; }
    [[nodiscard]] bool all_isolated() const {
        return std::ranges::find(isolated_.labels, kFree) == isolated_.labels.end();
    }

    /// Returns false at the time limit.
    bool find_remainder() {
        return driver_.within_time_limit([&] {
            remainder_ = std::make_unique<Remainder>(problem_, isolated_.labels, context_);
        });
    }

    /// Leaves every node but the seeds to the remainder.
    GridCutResult solve_as_graph() {
        isolated_ = isolate_seeds(problem_, problem_.lattice);
        if (!find_remainder()) return out_of_time();
        const bool corrective = std::holds_alternative<Corrective>(method_);
        return solve_remainder(corrective ? reduce(graph(), driver_) : merge_seeds(graph()));
    }

    /// Each open node takes its cheapest label, or all take their earlier ones if that cuts less.
    [[nodiscard]] Labelling quick_labelling() const {
        const Label strongest = strongest_label(problem_, isolated_.labels);
        Labelling cheapest = isolated_.labels;
        for (Node v = 0; v < problem_.nodes(); ++v) {
            if (cheapest[v] == kFree) cheapest[v] = problem_.cheapest(v, strongest);
        }
        if (warm_start_ == nullptr) return cheapest;
        Labelling earlier = cheapest;
        for (Node v = 0; v < problem_.nodes(); ++v) {
            const Label label = label_of(problem_.classes, warm_start_->labels[v]);
            if (isolated_.labels[v] == kFree && label != kFree && !problem_.forbids(v, label))
                earlier[v] = label;
        }
        return cut_of(problem_, earlier) < cut_of(problem_, cheapest) ? earlier : cheapest;
    }

    /// It uses up the isolation's flows.
    void offer(Labelling labels, const SparseVector& flows_beyond = {}) {
        proof_ = prove(problem_, isolated_, std::move(labels), flows_beyond, context_);
        certificate_.set_zero_level(zero_level_);
        certificate_.replace({proof_.cut, {problem_.nodes() * problem_.labels}},
                             {proof_.bound, std::move(proof_.other_flows)});
    }

    GridCutResult without_steps() {
        NoSteps none;
        return complete(driver_.run(none));
    }

    GridCutResult out_of_time() {
        offer(quick_labelling());
        return without_steps();
    }

    GridCutResult solve_remainder(Contraction contraction) {
        std::optional<CutResult> earlier;
        if (warm_start_ != nullptr) earlier = remainder_->lower(*warm_start_);
        LabellingSearch search(remainder_->problem, std::move(contraction), driver_);
        certificate_.set_zero_level(zero_level_);
        search.lift_further = [&](const Labelling& labelling) {
            const Witness point{certificate_.objective(),
                                remainder_->lift_shares(certificate_.x().vector, labelling)};
            offer(remainder_->lift_labelling(labelling),
                  remainder_->lift_flows(certificate_.dual().vector));
            if (point.vector.nonzeros() > 0 && point.value < proof_.cut)
                certificate_.offer_x(point);
        };
        return complete(run_method(search, method_, earlier ? &*earlier : nullptr, driver_));
    }

    GridCutResult complete(Result result) {
        isolated_ = {};
        remainder_.reset();
        return {labelled(std::move(result), problem_, problem_.classes, proof_.labels, proof_.cut),
                std::move(proof_.flows)};
    }

    const GridProblem& problem_;
    const Method& method_;
    const GridCutResult* warm_start_;
    Driver& driver_;
    Context& context_;
    Certificate& certificate_;
    double zero_level_;
    Isolated isolated_;
    std::unique_ptr<Remainder> remainder_;
    GridProof proof_;
};

}  // namespace
}  // namespace corewolfe::cut

namespace corewolfe {

GridCut::GridCut(const Grid& grid, std::span<const double> weights, std::span<const Index> seeds,
                 const std::optional<MatrixView>& unary)
    : problem_(std::make_shared<cut::GridProblem>(grid, weights, seeds, unary)) {}

GridCutResult solve(const GridCut& problem, const Method& method, const Settings& settings,
                    const GridCutResult* warm_start) {
    const cut::GridProblem& grid = *problem.problem_;
    cut::check_request(grid, method, warm_start);
    if (warm_start != nullptr && !warm_start->flows.empty()) {
        check_length(std::ssize(warm_start->flows) * std::ssize(warm_start->classes),
                     warm_start->dual.size, "warm_start.flows times the labels",
                     "entries in warm_start.dual");
        check_finite(warm_start->flows, "warm_start.flows");
    }
    Driver driver(settings, Certificate::Sense::minimise, kFirstOrderTol);
    return cut::GridSolver(grid, method, warm_start, driver).solve();
}

}  // namespace corewolfe
