#include <type_traits>
#include <utility>

#include "composite/vertex_search.hpp"
#include "matrix/checks.hpp"

namespace corewolfe {
namespace {

using composite::Problem;

template <class OfMap>
Problem problem_of(const OfMap& objective, Problem::Kind kind, DomainPtr domain) {
    CheckedMatrix data = check_matrix(objective.a, "A");
    if (data.matrix->cols() != domain->size()) {
        reject("A has ", data.matrix->cols(), " columns, but the domain has ", domain->size(),
               " coordinates");
    }
    if (!objective.b.empty())
        check_length(std::ssize(objective.b), data.matrix->rows(), "b", "rows in A");
    check_finite(objective.b, "b");
    return {kind,
            std::make_unique<composite::AffineMap>(std::move(data), objective.b),
            {},
            {},
            std::move(domain)};
}

struct Checker {
    Problem operator()(const MaxAffine& objective) const {
        return problem_of(objective, Problem::Kind::maximum, domain);
    }
    Problem operator()(const LInfNorm& objective) const {
        return problem_of(objective, Problem::Kind::infinity_norm, domain);
    }
    Problem operator()(const L1Norm& objective) const {
        Problem problem = problem_of(objective, Problem::Kind::l1_norm, domain);
        problem.weights = objective.weights;
        if (!problem.weights.empty())
            check_length(std::ssize(problem.weights), problem.map->rows(), "weights", "rows in A");
        check_non_negative(problem.weights, "weights");
        return problem;
    }
    Problem operator()(const Oracle& objective) const {
        if (!objective.value || !objective.minorants)
            reject("an Oracle needs both value and minorants");
        return {Problem::Kind::oracle, nullptr, {}, objective, domain};
    }

    DomainPtr domain;
};

}  // namespace

Composite::Composite(const Objective& objective, DomainPtr domain) {
    if (!domain || domain->size() < 1) reject("the domain is null or has no coordinates");
    problem_ = std::make_shared<Problem>(std::visit(Checker{std::move(domain)}, objective));
}

Result composite::solve(const Problem& problem, const Method& method, const Settings& settings,
                        const Result* warm_start) {
    if (warm_start != nullptr) {
        if (warm_start->x.size > 0)
            check_sparse_vector(warm_start->x, problem.domain->size(), "warm_start.x");
        check_sparse_vector(warm_start->dual, warm_start->dual.size, "warm_start.dual");
    }
    Driver driver(settings);
    Result result = std::holds_alternative<Corrective>(method)
                        ? solve_correctively(problem, warm_start, driver)
                        : solve_on_model(problem, method, warm_start, driver);
    result.evidence = driver.certificate().dual().extras;
    return result;
}

Result solve(const Composite& problem, const Method& method, const Settings& settings,
             const Result* warm_start) {
    return composite::solve(*problem.problem_, method, settings, warm_start);
}

}  // namespace corewolfe
