// The other problems under each method, for the sanitizers: brackets must overlap, and threads
// must change nothing.
#include <map>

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

}  // namespace
}  // namespace corewolfe::tests
