// The first-order solver on a program that is no SVM: penalised quantile regression.
#include <algorithm>

#include "check.hpp"
#include "matrix/matrix.hpp"
#include "piecewise/solver.hpp"

namespace corewolfe::tests {
namespace {

double primal_value(const piecewise::Program& program, const piecewise::Point& point) {
    double value = program.level * norm_1(point.w.values);
    for (Index i = 0; i < program.rows(); ++i) {
        const double residual = point.residual(program, i);
        value += std::max(program.lower(i) * residual, program.upper(i) * residual);
    }
    return value;
}

/// Also checks that z is feasible once it is scaled under the level.
double dual_value(const piecewise::Program& program, std::span<const double> z, Context& context) {
    double value = 0;
    double sum = 0;
    for (Index i = 0; i < program.rows(); ++i) {
        CHECK(program.lower(i) <= z[i] && z[i] <= program.upper(i));
        value += program.cost(i) * z[i];
        sum += z[i];
    }
    CHECK(near(sum, 0));
    return value / std::max(1.0, norm_inf(program.image_of(z, context)) / program.level);
}

TEST(general_costs_and_bounds_close_their_duality_gap) {
    constexpr Index kRows = 120;
    constexpr Index kCols = 500;
    std::mt19937_64 generator(1);
    const std::vector<double> values = normals(kRows * kCols, generator);
    std::vector<double> response = normals(kRows, generator);
    for (Index i = 0; i < kRows; ++i) response[i] += 5 + 3 * values[i * kCols + 7];
    const std::vector<std::int8_t> signs(kRows, 1);
    const piecewise::Program program{
        .data = check_matrix(DenseView<double>{values, kRows, kCols}, "X"),
        .signs = signs,
        .costs = response,
        .lower_per_weight = -0.25,
        .upper_per_weight = 0.75,
        .level = 6,
        .normalised = false};
    Context context;
    const piecewise::Point start{
        .w = {kCols}, .level = program.level, .z = std::vector<double>(kRows)};
    piecewise::Solver solver(program, start, program.image_of(response, context), {}, context);
    double gap = 1;
    for (int round = 0; round < 60 && gap > 1e-7; ++round) {
        CHECK(solver.run_round());
        gap = 1 - dual_value(program, solver.repaired(), context) /
                      primal_value(program, solver.point());
        CHECK(gap > -1e-12);
    }
    CHECK(gap <= 1e-7);
    CHECK(solver.point().w.dense()[7] > 2);
}

}  // namespace
}  // namespace corewolfe::tests
