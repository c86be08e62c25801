// An l1 norm whose domain may not bind is a median regression, which the piecewise layer solves
// without a column for every row.
#include "composite/pieces.hpp"
#include "piecewise/iteration.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::composite {

std::optional<Result> least_deviations(const Problem& problem, Context& context) {
    if (problem.kind != Problem::Kind::l1_norm) return std::nullopt;
    const AffineMap& map = *problem.map;
    if (map.cols() > piecewise::kFewColumns || map.rows() < 2 * map.cols() ||
        !can_test_points(*problem.domain))
        return std::nullopt;
    std::vector<double> targets(map.rows());
    for (Index i = 0; i < map.rows(); ++i) targets[i] = -map.offset(i);
    const piecewise::Program program = piecewise::measured(
        {{.kinds = {{.lower = -1, .upper = 1}}}, map.data(), {}, targets, problem.weights});
    Certificate certificate;
    piecewise::Solver solver(program, piecewise::kVertexGap, context, certificate);
    constexpr Index kMostSteps = 50;
    solver.run(kMostSteps);
    Result found;
    found.x = solver.proof().fit().x;
    if (!contains(*problem.domain, found.x.dense())) return std::nullopt;
    found.dual = solver.proof().take_multipliers();
    scale(found.dual.values, -1);
    return found;
}

}  // namespace corewolfe::composite
