// Solves a small problem of each kind whose optimum is known, and fails if an answer differs.
#include <algorithm>
#include <cmath>
#include <corewolfe/corewolfe.hpp>
#include <iostream>
#include <vector>

namespace cw = corewolfe;

namespace {

bool report(const char* name, const cw::Result& result, double optimum) {
    std::cout << name << ": " << cw::to_string(result.status) << ", objective " << result.objective
              << ", bound " << result.bound << ", coreset of " << result.coreset.size() << '\n';
    return result.converged() && std::abs(result.objective - optimum) <= 1e-4 * std::abs(optimum);
}

bool svm() {
    const std::vector<double> examples{3, 0, 0, 3, 1, 1, 0, 0};
    const std::vector<std::int8_t> signs{1, 1, 1, -1};
    const cw::L1SVM problem(cw::DenseView<double>{examples, 4, 2}, signs, cw::SvmForm::with_r(1));
    return report("SVM", cw::solve(problem), 1);
}

bool quantile() {
    // The median line passes through three points, and misses the fourth by 8.
    const std::vector<double> y{0, 9, 2, 3};
    // Its one feature is 0, 1, 2, 3, in compressed columns.
    const std::vector<double> values{1, 2, 3};
    const std::vector<std::int32_t> rows{1, 2, 3};
    const std::vector<std::int32_t> starts{0, 3};
    const cw::CsrCopy x(cw::CscView<double, std::int32_t>{values, rows, starts, 4});
    return report("quantile regression", cw::solve(cw::QuantileRegression(x, y)), 1);
}

bool median() {
    const std::vector<double> corners{0, 0, 2, 0, 0, 2, 2, 2};
    return report("median", cw::solve(cw::GeometricMedian(cw::DenseView<double>{corners, 4, 2})),
                  std::sqrt(2.0));
}

bool medians() {
    // Two pixels, with two bands on each of three dates. 255 marks a cloud.
    const std::vector<std::uint8_t> pixels{1, 1, 2, 2, 9, 9, 4, 0, 255, 7, 4, 0};
    const cw::Medians found =
        cw::geometric_medians(cw::StackView<std::uint8_t>{pixels, {2, 3, 2}}, {.nodata = 255});
    std::cout << "medians: " << found.medians[0] << " and " << found.medians[2]
              << " in the first band\n";
    return found.medians == std::vector<double>{2, 2, 4, 0};
}

bool balance() {
    const std::vector<double> supply{2, 0, 1, 0, 2, 1};
    const std::vector<double> requirements{4, 2};
    const std::vector<double> prices{1, 1, 3};
    return report("balance",
                  cw::solve(cw::BalancedDevelopment(cw::DenseView<double>{supply, 2, 3},
                                                    requirements, prices)),
                  1.0 / 3);
}

bool cut() {
    // A path with the weights 3, 1 and 2.
    const std::vector<double> weights{3, 3, 1, 1, 2, 2};
    const std::vector<std::int32_t> columns{1, 0, 2, 1, 3, 2};
    const std::vector<std::int32_t> starts{0, 1, 3, 5, 6};
    const std::vector<cw::Index> seeds{0, -1, -1, 1};
    return report("cut",
                  cw::solve(cw::MultiwayCut(
                      cw::CsrView<double, std::int32_t>{weights, columns, starts, 4}, seeds)),
                  1);
}

bool image() {
    // The cheapest cut is the two edges from dark to bright, which weigh 0.001 and a little each.
    const std::vector<float> grey{0, 0, 9, 0, 0, 9};
    const std::vector<cw::Index> seeds{0, -1, 1, -1, -1, -1};
    const cw::Grid grid{{2, 3}};
    const cw::GridWeights edges = cw::contrast_weights(grid, cw::DenseView<float>{grey, 6, 1});
    return report("image", cw::solve(cw::GridCut(grid, edges.weights, seeds)),
                  2 * (0.001 + std::exp(-7.0)));
}

bool pca() {
    const std::vector<double> covariance{2, 1, 0.1, 1, 2, 0.1, 0.1, 0.1, 1};
    const cw::SparsePCA problem(cw::DenseView<double>{covariance, 3, 3}, {.rho = 0.3});
    const cw::SizedComponent pair = cw::component_of_size(problem, 2);
    return report("sparse PCA", cw::solve(problem), 2.4) && std::abs(pair.variance - 3) < 1e-9;
}

bool completion() {
    // NaN marks a gap. The nuclear norm pays for 3 of the 7 on the diagonal.
    const std::vector<double> observed{5, std::nan(""), 0, 2};
    return report("completion",
                  cw::solve(cw::MatrixCompletion(cw::DenseView<double>{observed, 2, 2}, 3),
                            cw::Corrective{}, {.tol = 1e-8}),
                  4);
}

/// A domain of one's own: the segment from (1, 0) to (0, 1).
class Segment final : public cw::Domain {
public:
    [[nodiscard]] cw::Index size() const override { return 2; }
    [[nodiscard]] cw::SparseVector minimize(std::span<const double> direction) const override {
        return {2, {direction[0] <= direction[1] ? 0 : 1}, {1}};
    }
};

bool composite() {
    // An objective of one's own: the larger of 3 x[0] and x[1].
    const cw::Oracle objective{
        .value = [](std::span<const double> x) { return std::max(3 * x[0], x[1]); },
        .minorants = [](std::span<const double>,
                        double) { return std::vector<cw::Minorant>{{{3, 0}}, {{0, 1}}}; }};
    return report("composite", cw::solve(cw::Composite(objective, std::make_shared<Segment>())),
                  0.75);
}

bool smooth() {
    // The squared distance from (1, 1).
    const cw::Smooth distance{[](std::span<const double> x, std::span<double> gradient) {
        for (const int j : {0, 1}) gradient[j] = 2 * (x[j] - 1);
        return (x[0] - 1) * (x[0] - 1) + (x[1] - 1) * (x[1] - 1);
    }};
    return report("smooth",
                  cw::solve(cw::Composite({cw::Term{distance}}, std::make_shared<Segment>())), 0.5);
}

bool constrained() {
    // Three units must be made. The cheaper kind costs 4 more for each beyond the first.
    const std::vector<double> costs{1, 3};
    const std::vector<double> first{1, 0};
    const std::vector<double> free_of_charge{-1};
    const std::vector<double> both{1, 1};
    const std::vector<double> demand{3};
    const cw::Composite problem(
        {{cw::Linear{costs}}, {cw::Hinge{cw::DenseView<double>{first, 1, 2}, free_of_charge}, 4}},
        cw::domains::box(std::vector(2, 0.0), std::vector(2, 5.0)),
        {{.a = cw::DenseView<double>{both, 1, 2}, .lower = demand}});
    return report("constrained", cw::solve(problem), 7);
}

}  // namespace

int main() {
    const bool built_in = svm() && quantile() && median() && medians() && balance() && cut() &&
                          image() && pca() && completion();
    return built_in && composite() && smooth() && constrained() ? 0 : 1;
}
