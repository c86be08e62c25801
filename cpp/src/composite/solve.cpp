#include "composite/polyhedral/solve.hpp"

#include <utility>

#include "composite/master/vertex_search.hpp"
#include "composite/smooth/descent.hpp"
#include "composite/smooth/squares.hpp"
#include "matrix/checks.hpp"

namespace corewolfe {
namespace {

using composite::Function;
using composite::Problem;

std::string name_of(const Term& term, Index number, Index count) {
    constexpr std::array kNames{"MaxAffine",    "LInfNorm", "L1Norm", "Oracle", "Hinge",
                                "SumOfSquares", "CVaR",     "Linear", "Smooth"};
    const std::string kind = kNames.at(term.function.index());
    return (count > 1 ? "term " + std::to_string(number) + " (" + kind + ")" : kind) + ": ";
}

/// Whatever is solved through the domain's oracle needs a set that has an answer to every call.
void check_solvable(const Problem& problem) {
    if (problem.piecewise()) return;
    const char* cause = problem.outline.polyhedral()
                            ? "an Oracle or a Smooth"
                            : "an L2Ball, a ConvexHull or a set that is known by its oracle";
    if (!problem.constraints().empty())
        reject("constraints cannot be used with ", cause,
               "; add their violations to the objective as a Hinge with a large weight, or use "
               "built-in terms over a Box, a Simplex or an L1Ball");
    if (!problem.outline.bounded())
        reject("every coordinate must be bounded in a problem with ", cause,
               "; give a Box with finite limits");
}

}  // namespace

Composite::Composite(const Objective& objective, DomainPtr domain) {
    if (!domain) reject("the domain is null or has no coordinates");
    const Term term = std::visit([](const auto& function) { return Term{function}; }, objective);
    *this = Composite(std::vector{term}, std::move(domain));
}

Composite::Composite(const std::vector<Term>& terms, DomainPtr domain,
                     const std::vector<LinearConstraint>& constraints) {
    if (terms.empty()) reject("the objective needs at least one term");
    if (domain && domain->size() < 1) reject("the domain is null or has no coordinates");
    std::vector<Function> functions;
    Index cols = domain ? domain->size() : -1;
    const auto add = [&](const auto& given, const std::string& name) {
        const Function& function = functions.emplace_back(composite::function_of(given, name));
        if (function.map && cols < 0) cols = function.map->cols();
        if (function.map && function.map->cols() != cols)
            reject(name, function.shown ? "A has " : "c has ", function.map->cols(),
                   function.shown ? " columns, but " : " entries, but ",
                   domain ? "the domain has " : "the first term has ", cols, " coordinates");
    };
    for (Index k = 0; k < std::ssize(terms); ++k)
        add(terms[k], name_of(terms[k], k, std::ssize(terms)));
    for (Index k = 0; k < std::ssize(constraints); ++k)
        add(constraints[k], "constraint " + std::to_string(k) + ": ");
    if (!domain) {
        // With only oracles the size is unknown, and the lack of a domain is refused below.
        const std::size_t size = std::max<Index>(cols, 1);
        domain = domains::box(std::vector(size, -kInfinity), std::vector(size, kInfinity));
    }
    problem_ = std::make_shared<Problem>(std::move(functions), std::move(domain));
    check_solvable(*problem_);
}

Result composite::solve(const Problem& problem, const Method& method, const Settings& settings,
                        const Result* warm_start) {
    if (warm_start != nullptr) check_warm_start(*warm_start, problem.cols());
    const bool corrective = std::holds_alternative<Corrective>(method);
    if (!corrective && (!problem.constraints().empty() || !problem.outline.bounded()))
        reject(
            "FrankWolfe and Smoothing need a bounded domain and no constraints; use Corrective, or "
            "give a finite Box and add each constraint's violation as a Hinge");
    Driver driver(settings);
    Proof proof(problem, driver.tol(), driver.context(), driver.certificate());
    WarmStart start(warm_start, proof, driver);
    if (!corrective) return proof.completed(solve_on_model(proof, method, start, driver));
    if (problem.piecewise()) return solve_piecewise(proof, start, driver);
    if (Squares::suits(problem)) {
        Squares squares(proof, std::move(start), driver);
        return proof.completed(driver.run(squares));
    }
    const bool descends = problem.is_smooth() && problem.count(Kind::oracle) > 0;
    return proof.completed((descends ? solve_by_descent : solve_by_master)(proof, start, driver));
}

Result solve(const Composite& problem, const Method& method, const Settings& settings,
             const Result* warm_start) {
    return composite::solve(*problem.problem_, method, settings, warm_start);
}

}  // namespace corewolfe
