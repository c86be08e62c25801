// The piecewise solver on terms that no problem uses yet, against optima that are known by hand.
#include <cstdlib>

#include "check.hpp"
#include "corewolfe/corewolfe.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/iteration.hpp"

namespace corewolfe::tests {
namespace {

using piecewise::Terms;

struct Solved {
    Result result;
    std::vector<double> x;
};

Solved solve_terms(Terms terms, const std::vector<double>& values,
                   const std::vector<double>& targets,
                   const std::vector<std::uint8_t>& kinds = {}) {
    const Index rows = std::ssize(targets);
    const DenseView<double> view{values, rows, std::ssize(values) / rows};
    const piecewise::Program program =
        piecewise::measured({std::move(terms), check_matrix(view, "A"), kinds, targets});
    // The engines that take these terms must agree on them.
    std::vector<Solved> found;
    for (const char* engine : {"interior", "first_order", "simplex", ""}) {
        setenv("COREWOLFE_ENGINE", engine, 1);
        piecewise::Solution solution = piecewise::solve(program, {}, std::nullopt);
        unsetenv("COREWOLFE_ENGINE");
        const Result& result =
            found.emplace_back(Solved{std::move(solution.result), solution.fit.x.dense()}).result;
        CHECK(found[0].result.converged() &&
              result.bound <= found[0].result.objective + 1e-9 * std::abs(result.bound));
        CHECK(!result.converged() || near(result.objective, found[0].result.objective, 2e-6));
    }
    return found.back();
}

bool brackets(const Result& result, double optimum) {
    const double rounding = 1e-9 * std::abs(optimum);
    return result.converged() && result.bound <= optimum + rounding &&
           optimum <= result.objective + rounding;
}

TEST(the_lasso_on_orthogonal_columns_shrinks_each_target) {
    const auto [result, x] = solve_terms({.kinds = {{-kInfinity, kInfinity, 1}}, .penalty = 1},
                                         {1, 0, 0, 0, 1, 0, 0, 0, 1}, {3, -2, 0.5});
    CHECK(brackets(result, 3 + 0.5 + 0.5 + 0.125));
    CHECK(std::abs(x[0] - 2) < 1e-2 && std::abs(x[1] + 1) < 1e-2 && x[2] == 0);
}

TEST(the_squared_hinge_balances_its_penalty) {
    // |x| + (1 - x)^2 is least at a half. The second row is clear of its margin.
    const auto [result, x] =
        solve_terms({.kinds = {{0, kInfinity, 0.5}}, .penalty = 1}, {1, 4}, {1, 1});
    CHECK(brackets(result, 0.75));
}

TEST(inequalities_costs_and_intervals_make_a_linear_program) {
    // Minimise 2 x + 3 y with x + y >= 4, x - y >= -2, and x <= 3.
    const auto [result, x] = solve_terms(
        {.kinds = {{0, kInfinity}}, .costs = {2, 3}, .lowest = {0, 0}, .highest = {3, kInfinity}},
        {1, 1, 1, -1}, {4, -2});
    CHECK(brackets(result, 9));
    CHECK(near(x[0], 3) && near(x[1], 1));
}

TEST(an_equality_with_the_least_l1_norm_uses_its_largest_column) {
    const auto [result, x] =
        solve_terms({.kinds = {{-kInfinity, kInfinity}}, .penalty = 1}, {1, -4, 2}, {8});
    CHECK(brackets(result, 2));
    CHECK(x[0] == 0 && near(x[1], -2) && x[2] == 0);
}

TEST(a_constraint_holds_against_losses_that_pull_on_it) {
    // The median of 1, 2 and 3 under x >= 5, whose small units need a steep slope.
    const auto [result, x] = solve_terms({.kinds = {{-1, 1}, {0, kInfinity}}}, {1, 1, 1, 1e-3},
                                         {1, 2, 3, 5e-3}, {0, 0, 0, 1});
    CHECK(brackets(result, 9));
}

TEST(the_engines_agree_on_random_squares_with_penalties_and_bounds) {
    std::mt19937_64 generator(4);
    for (int round = 0; round < 40; ++round) {
        const std::size_t rows = 5 + generator() % 40;
        const std::size_t cols = 1 + generator() % 20;
        Terms terms{.kinds = {{round % 2 == 0 ? 0 : -kInfinity, kInfinity, 0.5}}, .penalty = 0.3};
        if (round % 3 == 0) {
            terms.lowest.assign(cols, -0.1);
            terms.highest.assign(cols, kInfinity);
        }
        const std::vector<double> values = normals(rows * cols, generator);
        CHECK(solve_terms(terms, values, normals(rows, generator)).result.converged());
    }
}

TEST(a_simplex_that_is_stopped_between_rounds_returns_the_multipliers_of_its_bound) {
    constexpr Index kRows = 3000;
    constexpr Index kCols = 12;
    std::mt19937_64 generator(5);
    for (int round = 0; round < 24; ++round) {
        // A free column makes the simplex keep exact sums, and an empty one never refutes them.
        std::vector<double> values = normals(kRows * kCols, generator);
        for (Index i = 0; i < kRows; ++i) values[i * kCols] = 0;
        Terms terms{.kinds = {{-1, 1}}, .penalty = 10, .factors = std::vector<double>(kCols, 1)};
        terms.factors[0] = 0;
        const std::vector<double> targets = normals(kRows, generator);
        const piecewise::Program program = piecewise::measured(
            {terms, check_matrix(DenseView<double>{values, kRows, kCols}, "A"), {}, targets});
        Context context;
        Certificate certificate;
        setenv("COREWOLFE_ENGINE", "simplex", 1);
        piecewise::ProgramIteration iteration(program, 1e-9, context, certificate);
        unsetenv("COREWOLFE_ENGINE");
        iteration.run(1 + round % 3);
        context.set_deadline(0);
        if (!throws<OutOfTime>([&] { iteration.step(); })) continue;
        iteration.finish();
        const double bound = iteration.proof().proven();
        const SparseVector z = iteration.proof().take_multipliers();
        CHECK(near(dot(z, targets), bound));
        CHECK(norm_inf(program.image_of(z, context)) <= terms.penalty * (1 + 1e-9));
    }
}

TEST(the_public_options_reach_both_problems) {
    const std::vector<double> values{1, 2, 3, -1};
    const DenseView<double> view{values, 4, 1};
    const std::vector<double> response{2, 4, 6, -2};
    const std::vector<double> half{0.5};
    const QuantileRegression regression(view, response, {.fit_intercept = false});
    const QuantileResult fit =
        solve(regression.with_options({.upper = half}).with_loss({0.5, 1e-3, false}));
    CHECK(fit.converged() && fit.x.values == half);

    const std::vector<std::int8_t> signs{1, 1, 1, -1};
    const SvmResult rule =
        solve(L1SVM(view, signs).with_options({false, half}).with_form(SvmForm::with_c(9)));
    CHECK(brackets(rule, 0.5) && rule.intercept == 0);
}

}  // namespace
}  // namespace corewolfe::tests
