#include "cut/labelling_search.hpp"
#include "cut/reduction/reduce.hpp"
#include "engine/frank_wolfe.hpp"
#include "matrix/checks.hpp"

namespace corewolfe {
namespace cut {

void check_request(const Nodes& nodes, const Method& method, const CutResult* warm_start) {
    if (std::holds_alternative<Smoothing>(method)) reject_smoothing("the multiway cut");
    if (warm_start == nullptr) return;
    check_length(std::ssize(warm_start->labels), nodes.nodes(), "warm_start.labels",
                 "nodes in graph");
    check_sparse_vector(warm_start->x, nodes.nodes() * std::ssize(warm_start->classes),
                        "warm_start.x");
    check_sparse_vector(warm_start->dual, warm_start->dual.size, "warm_start.dual");
    if (std::ranges::any_of(warm_start->x.values, [](double share) { return share <= 0; }))
        reject("warm_start.x has a share that is not positive");
}

Result run_method(LabellingSearch& search, const Method& method, const CutResult* warm_start,
                  Driver& driver) {
    return std::holds_alternative<Corrective>(method)
               ? solve_correctively(search, warm_start, driver)
               : solve_on_model(search, method, warm_start, driver);
}

}  // namespace cut

MultiwayCut::MultiwayCut(const MatrixView& graph, std::span<const Index> seeds,
                         const std::optional<MatrixView>& unary)
    : problem_(std::make_shared<cut::Problem>(cut::check_problem(graph, seeds, unary))) {}

CutResult solve(const MultiwayCut& problem, const Method& method, const Settings& settings,
                const CutResult* warm_start) {
    const cut::Graph& graph = problem.problem_->graph;
    cut::check_request(graph, method, warm_start);
    Driver driver(settings, Certificate::Sense::minimise, kFirstOrderTol);
    const bool corrective = std::holds_alternative<Corrective>(method);
    cut::LabellingSearch search(*problem.problem_,
                                corrective ? cut::reduce(graph, driver) : cut::merge_seeds(graph),
                                driver);
    return search.complete(cut::run_method(search, method, warm_start, driver));
}

}  // namespace corewolfe
