// The public interface, on paths that the sanitizers should see.
#include "check.hpp"
#include "corewolfe/corewolfe.hpp"

namespace corewolfe::tests {
namespace {

struct Planted {
    Planted(Index rows, Index cols) : rows(rows), cols(cols) {
        std::mt19937_64 generator(rows);
        dense = normals(rows * cols, generator);
        for (Index i = 0; i < rows; ++i) {
            signs.push_back(i % 2 == 0 ? 1 : -1);
            dense[i * cols] += 3 * signs[i];
            for (Index j = 0; j < cols; ++j) {
                double& value = dense[i * cols + j];
                if (std::abs(value) < 0.7) {
                    value = 0;
                } else {
                    values.push_back(value);
                    columns.push_back(j);
                }
            }
            starts.push_back(std::ssize(values));
        }
    }
    [[nodiscard]] MatrixView dense_view() const { return DenseView<double>{dense, rows, cols}; }
    [[nodiscard]] MatrixView sparse_view() const {
        return CsrView<double, Index>{values, columns, starts, cols};
    }

    Index rows;
    Index cols;
    std::vector<double> dense;
    std::vector<double> values;
    std::vector<Index> columns;
    std::vector<Index> starts{0};
    std::vector<std::int8_t> signs;
};

TEST(forms_layouts_and_methods_agree) {
    for (const auto& [rows, cols] : {std::pair{4, 1}, {50, 700}, {9000, 5}}) {
        const Planted data(rows, cols);
        const double r = 1 + rows / 20.0;
        const L1SVM hulls(data.dense_view(), data.signs, SvmForm::with_r(r));
        const SvmResult first = solve(hulls);
        const L1SVM hinge(data.sparse_view(), data.signs,
                          SvmForm::with_c(1 / (r * first.objective)));
        CHECK(first.converged());
        CHECK(near(solve(hinge.with_form(SvmForm::with_r(r))).objective, first.objective, 2e-6));
        CHECK(near(solve(hinge).objective, 2 / first.objective, 2e-6));
        CHECK(near(solve(hinge, Corrective{}, {}, &first).objective, 2 / first.objective, 2e-6));
        CHECK(near(solve(hulls, FrankWolfe{Step::line_search, Subproblem::affine}).objective,
                   first.objective, 2e-6));
        const SvmResult rough = solve(hulls, FrankWolfe{}, {.max_iter = 20});
        CHECK(rough.bound <= first.objective + 1e-12 && first.bound <= rough.objective + 1e-12);
    }
}

TEST(the_squared_hinge_has_its_own_optimum) {
    // |w| + 2 (1 - w)^2 is least at w = 3/4.
    const std::vector<double> pair{1, -1};
    const std::vector<std::int8_t> signs{1, -1};
    const SvmOptions squared{.loss = SvmLoss::squared_hinge};
    const L1SVM tiny = L1SVM(DenseView<double>{pair, 2, 1}, signs).with_options(squared);
    CHECK(near(solve(tiny).objective, 0.875, 1e-9));
    CHECK(throws<std::invalid_argument>(
        [&] { static_cast<void>(tiny.with_form(SvmForm::with_r(1))); }));
    CHECK(throws<std::invalid_argument>([&] { static_cast<void>(solve(tiny, FrankWolfe{})); }));

    for (const auto& [rows, cols] : {std::pair{50, 700}, {9000, 5}, {300, 300}}) {
        const Planted data(rows, cols);
        const SvmResult dense = solve(L1SVM(data.dense_view(), data.signs).with_options(squared));
        const L1SVM sparse = L1SVM(data.sparse_view(), data.signs).with_options(squared);
        const SvmResult lighter = solve(sparse.with_form(SvmForm::with_c(0.1)));
        CHECK(dense.converged());
        CHECK(near(solve(sparse, Corrective{}, {}, &lighter).objective, dense.objective, 2e-6));
    }
}

TEST(threads_do_not_change_an_svm) {
    for (const auto& [rows, cols] : {std::pair{60, 20'000}, {150'000, 8}}) {
        const Planted data(rows, cols);
        for (const MatrixView& view : {data.dense_view(), data.sparse_view()}) {
            const L1SVM problem(view, data.signs, SvmForm::with_r(rows / 30.0));
            CHECK(solve(problem, Corrective{}, {.threads = 1}).x.values ==
                  solve(problem, Corrective{}, {.threads = 3}).x.values);
        }
    }
}

TEST(bad_views_are_refused) {
    Planted data(10, 4);
    const auto refused = [&](const MatrixView& view) {
        return throws<std::invalid_argument>([&] { static_cast<void>(L1SVM(view, data.signs)); });
    };
    CHECK(refused(DenseView<double>{data.dense, 10, 5}));
    CHECK(refused(CsrView<double, Index>{}));
    data.starts.back() += 1;
    CHECK(refused(data.sparse_view()));
    data.signs[3] = 0;
    CHECK(refused(data.dense_view()));
}

}  // namespace
}  // namespace corewolfe::tests
