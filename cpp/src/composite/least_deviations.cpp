// An l1 norm whose domain may not bind is a median regression, which the piecewise layer solves
// without a column for every row.
#include "composite/pieces.hpp"
#include "piecewise/simplex/vertex_solver.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::composite {

std::optional<Result> least_deviations(const Problem& problem, Context& context) {
    if (problem.kind != Problem::Kind::l1_norm) return std::nullopt;
    const AffineMap& map = *problem.map;
    if (map.cols() > piecewise::kFewColumns || map.rows() < 2 * map.cols() ||
        !can_test_points(*problem.domain))
        return std::nullopt;
    const std::vector<std::int8_t> signs(map.rows(), 1);
    std::vector<double> costs(map.rows());
    for (Index i = 0; i < map.rows(); ++i) costs[i] = -map.offset(i);
    const piecewise::Program program{.data = map.data(),
                                     .signs = signs,
                                     .costs = costs,
                                     .weights = problem.weights,
                                     .lower_per_weight = -1,
                                     .level = 0,
                                     .intercept = false};
    piecewise::VertexSolver solver(program, piecewise::rough_fit(program, context), context);
    constexpr int kMostRounds = 50;
    for (int k = 0; k < kMostRounds && !solver.settled(); ++k) solver.run_round();
    if (!contains(*problem.domain, solver.fit().w.dense())) return std::nullopt;
    Result found;
    found.x = solver.fit().w;
    found.dual = SparseVector::from_dense(solver.multipliers().dense(program));
    scale(found.dual.values, -1);
    return found;
}

}  // namespace corewolfe::composite
