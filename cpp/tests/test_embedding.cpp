// The ways in that Python does not use: compressed columns, stacks of points, and sized components.
#include <algorithm>
#include <numeric>

#include "check.hpp"
#include "corewolfe/corewolfe.hpp"

namespace corewolfe::tests {
namespace {

/// A matrix with gaps and an empty column, whose row indices are in decreasing order.
template <class Position>
struct Columns {
    static constexpr Index kRows = 14;
    static constexpr Index kCols = 6;

    explicit Columns(Position first) : starts{first} {
        std::mt19937_64 generator(0);
        dense = normals(kRows * kCols, generator);
        for (Index j = 0; j < kCols; ++j) {
            for (Index i = kRows - 1; i >= 0; --i) {
                double& value = dense[i * kCols + j];
                value = j == 2 || (i + j) % 3 == 0 ? 0 : std::abs(value);
                if (value == 0) continue;
                values.push_back(value);
                rows.push_back(static_cast<Position>(i + first));
            }
            starts.push_back(static_cast<Position>(values.size() + first));
        }
    }
    [[nodiscard]] CscView<double, Position> view() const {
        return {values, rows, starts, kRows, starts[0]};
    }

    std::vector<double> dense;
    std::vector<double> values;
    std::vector<Position> rows;
    std::vector<Position> starts;
};

template <class Position>
void compare_with_dense(Position first) {
    const Columns<Position> columns(first);
    const CsrCopy copy(columns.view());
    const auto agree = [&](const auto& build) {
        const auto expected = solve(build(DenseView<double>{columns.dense, 14, 6}));
        const auto found = solve(build(copy));
        return found.converged() && near(found.objective, expected.objective, 2 * found.tol);
    };
    std::vector<std::int8_t> signs(14, 1);
    std::fill_n(signs.begin(), 6, -1);
    std::vector<double> y(14);
    std::iota(y.begin(), y.end(), 1);
    const std::vector<double> prices(6, 1);
    CHECK(agree([&](const auto& a) { return L1SVM(a, signs).with_form(SvmForm::with_c(5)); }));
    CHECK(agree([&](const auto& a) { return QuantileRegression(a, y); }));
    CHECK(agree([&](const auto& a) { return GeometricMedian(a); }));
    CHECK(agree([&](const auto& a) { return BalancedDevelopment(a, y, prices); }));
    CHECK(agree([&](const auto& a) { return SparsePCA::from_data(a, {.rho = 0.05}); }));
    CHECK(agree([&](const auto& a) {
        return Composite({{Linear{prices}}}, domains::box(std::vector(6, 0.0), std::vector(6, 1e4)),
                         {{.a = a, .lower = y}});
    }));
    CHECK(agree([&](const auto& a) { return Composite({Term{L1Norm{a, y}}}); }));
}

TEST(compressed_columns_give_the_dense_answers) {
    compare_with_dense<std::int32_t>(0);
    compare_with_dense<std::int64_t>(1);
}

static_assert(!std::is_convertible_v<CsrCopy, MatrixView>);

TEST(malformed_columns_are_refused) {
    const auto refused = [](const auto& damage) {
        Columns<std::int32_t> columns(1);
        auto view = columns.view();
        damage(columns, view);
        return throws<std::invalid_argument>([&] {
            const CsrCopy copy(view);
            const GeometricMedian problem(copy);
        });
    };
    CHECK(!refused([](auto&, auto&) {}));
    CHECK(refused([](auto&, auto& view) { view.first_index = 0; }));
    CHECK(refused([](auto&, auto& view) { view.rows = 13; }));
    CHECK(refused([](auto&, auto& view) { view.values = view.values.first(9); }));
    CHECK(refused([](auto&, auto& view) { view.column_starts = {}; }));
    CHECK(refused([](auto& columns, auto&) { columns.rows[3] = 0; }));
    CHECK(refused([](auto& columns, auto&) { columns.rows[3] = columns.rows[0]; }));
    CHECK(refused([](auto& columns, auto&) { columns.starts[2] = -5; }));
    CHECK(refused([](auto& columns, auto&) { columns.values[2] = std::nan(""); }));
}

TEST(a_stack_has_the_medians_of_its_sets) {
    // Dates by bands by pixels, as images are stored.
    constexpr Index kPixels = 40;
    constexpr Index kDates = 9;
    constexpr Index kBands = 3;
    constexpr std::int16_t kNoData = -999;
    std::mt19937_64 generator(1);
    std::vector<std::int16_t> values(kDates * kBands * kPixels);
    std::vector<std::uint8_t> mask(values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
        values[k] = generator() % 20 == 0 ? kNoData : static_cast<std::int16_t>(generator() % 500);
        mask[k] = k % kPixels == 7 || generator() % 20 == 0 ? 1 : 0;
    }
    const StackView<std::int16_t> stack{
        values, {kPixels, kDates, kBands}, {{1, kBands * kPixels, kPixels}}};
    for (const Index sets_weighed : {Index{1}, kPixels}) {
        std::vector<double> weights = normals(sets_weighed * kDates, generator);
        for (double& weight : weights) weight = std::abs(weight);
        const Medians found = geometric_medians(stack, {weights, mask, kNoData});
        for (Index pixel = 0; pixel < kPixels; ++pixel) {
            std::vector<double> points;
            std::vector<double> kept;
            for (Index date = 0; date < kDates; ++date) {
                for (Index at = date * kBands; at < (date + 1) * kBands; ++at) {
                    const Index k = at * kPixels + pixel;
                    if (mask[k] == 0 && values[k] != kNoData) points.push_back(values[k]);
                }
                if (points.size() == (kept.size() + 1) * kBands)
                    kept.push_back(weights[pixel % sets_weighed * kDates + date]);
                points.resize(kept.size() * kBands);
            }
            CHECK(found.converged[pixel] == !kept.empty());
            CHECK(std::isnan(found.medians[pixel * kBands]) == kept.empty());
            if (kept.empty()) continue;
            const auto alone =
                solve(GeometricMedian(DenseView<double>{points, std::ssize(kept), kBands}, kept));
            CHECK(near(found.objectives[pixel], alone.objective, 2e-6));
            CHECK(found.bounds[pixel] <= alone.objective * (1 + 1e-12));
        }
    }
}

TEST(a_stack_must_fit_its_arrays) {
    std::vector<float> values{1, 1, 2, 2, 9, 9, 4, 0, 0.1F, 7, 4, 0};
    const auto refused = [&](std::array<Index, 3> shape,
                             std::optional<std::array<Index, 3>> strides,
                             const StackOptions& options = {}) {
        return throws<std::invalid_argument>(
            [&] { geometric_medians(StackView<float>{values, shape, strides}, options); });
    };
    CHECK(geometric_medians(StackView<float>{values, {2, 3, 2}}, {.nodata = 0.1}).objectives[1] ==
          0);
    CHECK(geometric_medians(StackView<float>{{}, {0, 3, 2}}).medians.empty());
    CHECK(!geometric_medians(StackView<float>{{}, {1, 0, 2}}).converged[0]);
    CHECK(throws<std::invalid_argument>(
        [] { geometric_medians(StackView<float>{{}, {1 << 20, 0, Index{1} << 44}}); }));
    CHECK(refused({2, 3, 3}, {}));
    CHECK(refused({-2, -3, 2}, {}));
    CHECK(refused({Index{1} << 62, 4, 3}, {}));
    CHECK(refused({2, 3, 2}, {{7, 2, 1}}));
    CHECK(refused({2, 3, 2}, {{6, -2, 1}}));
    CHECK(refused({2, 3, 2}, {}, {.weights = std::vector(4, 1.0)}));
    CHECK(refused({2, 3, 2}, {}, {.weights = std::vector(3, -1.0)}));
    CHECK(refused({2, 3, 2}, {}, {.mask = std::vector<std::uint8_t>(6)}));
    values[3] = std::numeric_limits<float>::infinity();
    CHECK(refused({2, 3, 2}, {}));
}

TEST(a_component_of_two_features_is_the_best_pair) {
    constexpr Index kSize = 7;
    std::mt19937_64 generator(2);
    const std::vector<double> data = normals(30 * kSize, generator);
    std::vector<double> s(kSize * kSize);
    for (Index k = 0; k < kSize * kSize; ++k) {
        for (Index i = 0; i < 30; ++i)
            s[k] += data[i * kSize + k / kSize] * data[i * kSize + k % kSize];
    }
    double best = 0;
    for (Index i = 0; i < kSize; ++i) {
        for (Index j = 0; j < i; ++j) {
            const double a = s[i * kSize + i];
            const double b = s[j * kSize + j];
            best = std::max(best, (a + b) / 2 + std::hypot((a - b) / 2, s[i * kSize + j]));
        }
    }
    const SparsePCA problem(DenseView<double>{s, kSize, kSize}, {});
    const SizedComponent pair = component_of_size(problem, 2);
    CHECK(std::ranges::count(pair.loadings, 0.0) == kSize - 2);
    CHECK(near(pair.variance, best) && pair.rho > 0);
    CHECK(near(component_of_size(problem, 99).variance, solve(problem).variance, 1e-4));
    CHECK(throws<std::invalid_argument>([&] { component_of_size(problem, 0); }));
    CHECK(throws<std::invalid_argument>([&] { component_of_size(problem, 2, data); }));
}

}  // namespace
}  // namespace corewolfe::tests
