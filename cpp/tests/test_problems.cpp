// The other problems under each method, for the sanitizers: brackets must overlap, and threads
// must change nothing.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <numeric>

#include "check.hpp"
#include "corewolfe/corewolfe.hpp"

namespace corewolfe::tests {
namespace {

template <class Problem>
void exercise(const Problem& problem) {
    const auto best = solve(problem, Corrective{}, {.threads = 1});
    CHECK(best.converged());
    CHECK(solve(problem, Corrective{}, {.threads = 3}).x.values == best.x.values);
    CHECK(solve(problem, Corrective{}, {}, &best).converged());
    for (const FrankWolfe& method :
         {FrankWolfe{}, FrankWolfe{Step::line_search, Subproblem::affine}}) {
        const auto rough = solve(problem, method, {.max_iter = 2});
        CHECK(std::abs(rough.objective - best.objective) <= rough.gap + best.gap + 1e-9);
    }
}

TEST(medians) {
    std::mt19937_64 generator(0);
    for (const auto& [rows, cols] : {std::pair{1, 1}, {9, 3}, {5, 70}, {80'000, 5}}) {
        const std::vector<double> values =
            normals(static_cast<std::size_t>(rows) * cols, generator);
        const std::vector<float> singles(values.begin(), values.end());
        exercise(GeometricMedian(DenseView<double>{values, rows, cols}));
        exercise(GeometricMedian(DenseView<float>{singles, rows, cols, Layout::column_major}));
    }
}

TEST(composite_problems) {
    std::mt19937_64 generator(1);
    const std::vector<double> values = normals(240, generator);
    const std::vector<double> offsets = normals(30, generator);
    const DenseView<double> a{values, 30, 8};
    const DomainPtr box = domains::box(std::vector(4, -1.0), std::vector(4, 0.1));
    for (const DomainPtr& domain :
         {domains::capped_simplex(8, 2.5), domains::product({box, domains::l2_ball(4, 0.3)}),
          domains::convex_hull({domains::simplex(8), domains::l1_ball(8, 0.5)})}) {
        for (const Objective& objective :
             {Objective{MaxAffine{a, offsets}}, Objective{LInfNorm{a, offsets}},
              Objective{L1Norm{a, offsets}}}) {
            exercise(Composite(objective, domain));
        }
    }
    std::vector<double> supply = values;
    for (double& amount : supply) amount = std::abs(amount);
    exercise(BalancedDevelopment(DenseView<double>{supply, 30, 8}, std::vector(30, 1.0),
                                 std::vector(8, 2.0)));
}

TEST(sums_with_constraints_on_every_engine) {
    std::mt19937_64 generator(3);
    const std::vector<double> values = normals(240, generator);
    const std::vector<double> offsets = normals(30, generator);
    const DenseView<double> a{values, 30, 8};
    const DenseView<double> first_rows{std::span(values).first(16), 2, 8};
    const std::vector<double> limits{-0.1, 0.1};
    const std::vector<Term> terms{{CVaR{a, offsets, 0.8}, 2},
                                  {Hinge{DenseView<double>{values, 8, 30}}, 0.1, true},
                                  {LInfNorm{a, offsets}},
                                  {Linear{std::span(offsets).first(8)}, 0.01}};
    for (const DomainPtr& domain : {DomainPtr{}, domains::l1_ball(8, 2)}) {
        const Composite problem(terms, domain, {{first_rows, {}, limits}});
        const Result best = solve(problem);
        CHECK(best.converged() && best.dual.size == 90 && best.multipliers.at(0).size() == 2);
        for (const char* engine : {"interior", "first_order", "simplex"}) {
            setenv("COREWOLFE_ENGINE", engine, 1);
            const Result result = solve(problem, Corrective{}, {.max_iter = 30});
            unsetenv("COREWOLFE_ENGINE");
            CHECK(result.bound <= best.objective + 1e-9 && best.bound <= result.objective + 1e-9);
        }
    }
}

TEST(problems_with_no_optimum_have_rays) {
    const std::vector<double> ones{1, 1};
    const std::vector<double> two{2};
    const LinearConstraint under{DenseView<double>{ones, 1, 2}, {}, std::span(ones).first(1)};
    const LinearConstraint over{under.a, two};
    const Result conflict = solve(Composite({{Linear{ones}}}, nullptr, {under, over}));
    CHECK(conflict.status == Status::infeasible && conflict.multipliers[0][0] > 0);
    CHECK(near(conflict.multipliers[0][0], -conflict.multipliers[1][0]));
    const Result endless = solve(Composite({{Linear{ones}}}, nullptr, {under}));
    CHECK(endless.status == Status::unbounded &&
          endless.ray.dense()[0] + endless.ray.dense()[1] < 0);

    const std::vector<double> prices{1, 3};
    const std::vector<double> stocks{0.5, 9};
    CHECK(near(solve(BalancedDevelopment(under.a, two, prices, {.products = stocks})).cost, 5));
}

TEST(cuts_of_images) {
    std::mt19937_64 generator(3);
    for (const Grid& grid : {Grid{{12, 10}, 1}, Grid{{120, 1}, 2}, Grid{{4, 5, 6}, 3}}) {
        const std::vector<double> image = normals(240, generator);
        const std::vector<double> unary = normals(360, generator);
        const auto [weights, contrast] = contrast_weights(grid, DenseView<double>{image, 120, 2});
        CHECK(weights.size() == 120 * grid.steps().size());
        for (const Index labels : {2, 4}) {
            std::vector<Index> seeds(120, -1);
            for (Index v = 0; v < 120; v += 7) seeds[v] = v % labels;
            exercise(GridCut(grid, weights, seeds));
        }
        exercise(GridCut(grid, weights, {}, DenseView<double>{unary, 120, 3}));
        const std::vector<double> leaving(weights.size(), 1);
        CHECK(throws<std::invalid_argument>(
            [&] { return GridCut(grid, leaving, {}, DenseView<double>{unary, 120, 3}); }));
    }
}

TEST(cuts) {
    std::mt19937_64 generator(2);
    const Index nodes = 150;
    std::vector<std::map<Index, double>> rows(nodes);
    for (Index e = 0; e < 3 * nodes; ++e) {
        const Index u = e % nodes;
        const auto v = static_cast<Index>(generator() % nodes);
        rows[u][v] = rows[v][u] = static_cast<double>(1 + generator() % 5);
    }
    std::vector<double> weights;
    std::vector<Index> columns;
    std::vector<Index> starts{0};
    std::vector<Index> seeds;
    for (const auto& row : rows) {
        for (const auto& [column, weight] : row) {
            columns.push_back(column);
            weights.push_back(weight);
        }
        starts.push_back(std::ssize(columns));
        seeds.push_back(seeds.size() % 4 == 0 ? std::ssize(seeds) % 5 : -1);
    }
    const CsrView<double, Index> graph{weights, columns, starts, nodes};
    const std::vector<double> unary = normals(nodes * 5, generator);
    exercise(MultiwayCut(graph, seeds));
    exercise(MultiwayCut(graph, seeds, DenseView<double>{unary, nodes, 5}));
}

TEST(sparse_components) {
    std::mt19937_64 generator(3);
    const std::vector<double> values = normals(1000, generator);
    for (const double rho : {0.0, 0.35, 9.0})
        exercise(SparsePCA::from_data(DenseView<double>{values, 25, 40}, {.rho = rho}));
}

TEST(completed_matrices) {
    std::mt19937_64 generator(4);
    std::vector<double> values = normals(Index{70} * 23, generator);
    for (double& value : values) value = generator() % 3 == 0 ? std::nan("") : value;
    for (const auto loss : {CompletionLoss::absolute, CompletionLoss::squared}) {
        for (const Layout layout : {Layout::row_major, Layout::column_major}) {
            const MatrixCompletion problem(DenseView<double>{values, 70, 23, layout}, 30, loss);
            const CompletionResult small = solve(problem);
            const CompletionResult large = solve(problem.with_radius(90), Corrective{}, {}, &small);
            CHECK(small.converged() && large.converged() && large.objective < small.bound);
            double total = 0;
            for (Index k = 0; k < std::ssize(values); ++k) {
                const double fitted = layout == Layout::row_major ? large.predict(k / 23, k % 23)
                                                                  : large.predict(k % 70, k / 70);
                if (!std::isnan(values[k]))
                    total += std::pow(std::abs(fitted - values[k]),
                                      loss == CompletionLoss::squared ? 2 : 1);
            }
            CHECK(near(total, large.objective));
        }
    }
}

TEST(atoms_of_a_product) {
    std::mt19937_64 generator(5);
    const std::vector<double> values = normals(Index{20} * 9, generator);
    const std::vector<double> offsets = normals(20, generator);
    const DenseView<double> a{values, 20, 9};
    const DomainPtr domain =
        domains::product({domains::convex_hull({domains::simplex(5), domains::l2_ball(5, 0.1)}),
                          domains::l1_ball(4, 0.2)});
    const Smooth length{[](std::span<const double> x, std::span<double> gradient) {
        std::ranges::copy(x, gradient.begin());
        return std::inner_product(x.begin(), x.end(), x.begin(), 0.0) / 2;
    }};
    const Term squares{SumOfSquares{a, offsets}};
    for (const auto& terms :
         std::vector<std::vector<Term>>{{squares}, {squares, {length}}, {{L1Norm{a, offsets}}}}) {
        const Composite problem(terms, domain);
        const Result early = solve(problem, Corrective{}, {.max_iter = 3});
        const Result result = solve(problem, Corrective{}, {}, &early);
        CHECK(result.converged());
        std::vector<double> rest = result.x.dense();
        for (std::size_t k = 0; k < result.atoms.size(); ++k) {
            const std::vector<double> atom = result.atoms[k].dense();
            CHECK(atom == domain->minimize(result.atom_directions[k]).dense());
            for (std::size_t j = 0; j < rest.size(); ++j)
                rest[j] -= result.atom_weights[k] * atom[j];
        }
        CHECK(std::ranges::all_of(rest, [](double miss) { return std::abs(miss) < 1e-14; }));
    }
}

}  // namespace
}  // namespace corewolfe::tests
