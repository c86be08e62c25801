// The work that Algorithm 1 does on the SVM, counted and not timed.
#include <set>

#include "check.hpp"
#include "svm/frank_wolfe/model.hpp"

namespace corewolfe::tests {
namespace {

/// Checks each step of the SVM's model against what the iterate says.
class Watched final : public FrankWolfeModel {
public:
    explicit Watched(svm::Model& model) : model_(model) {}

    [[nodiscard]] const ImageFunction& function() const override { return model_.function(); }
    Start start() override { return model_.start(); }
    std::vector<double> image_of(const SparseVector& x) override { return model_.image_of(x); }

    Direction solve_subproblem(std::span<const double> image, double eps,
                               Subproblem kind) override {
        for (Index j = 0; j < std::ssize(image); ++j) {
            if (std::abs(image[j]) >= norm_inf(image) - 2 * eps) near_features.insert(j);
        }
        const Index passes = model_.work().passes;
        Direction direction = model_.solve_subproblem(image, eps, kind);
        single_steps += direction.active == 1 ? 1 : 0;
        late_passes += ++steps > 100 ? model_.work().passes - passes : 0;
        return direction;
    }

    void offer(const Iterate& x, std::span<const double> image, Certificate& certificate) override {
        const std::vector<double> fresh = image_of(x.sparse());
        for (std::size_t j = 0; j < fresh.size(); ++j) CHECK(near(image[j], fresh[j], 1e-13));
        model_.offer(x, image, certificate);
    }

    std::set<Index> near_features;
    Index steps = 0;
    Index single_steps = 0;
    Index late_passes = 0;

private:
    svm::Model& model_;
};

TEST(steps_keep_to_the_box_and_its_candidates) {
    constexpr Index kRows = 40'000;
    constexpr Index kCols = 12;
    std::mt19937_64 generator(0);
    std::vector<double> values = normals(kRows * kCols, generator);
    std::vector<std::int8_t> signs(kRows);
    for (Index i = 0; i < kRows; ++i) {
        signs[i] = i % 2 == 0 ? 1 : -1;
        for (Index j = 0; j < 3; ++j) values[i * kCols + j] += 2.5 * signs[i];
    }
    const svm::Examples examples = svm::check_examples(
        check_matrix(DenseView<double>{values, kRows, kCols}, "X"), signs, SvmForm::with_r(10), {});
    const Settings settings{.max_iter = 400};
    Driver driver(settings);
    svm::Model model(examples, driver.context(), driver.certificate());
    Watched watched(model);
    run_on_model(watched, FrankWolfe{}, driver, std::nullopt);

    CHECK(watched.steps == 400 && watched.late_passes <= 2);
    CHECK(model.work().ever_active == std::ssize(watched.near_features));
    CHECK(model.work().ever_active < kCols);
    // A step with one piece is the box's side, and no other step is.
    CHECK(watched.single_steps > 0 && model.steps_by_simplex() == 400 - watched.single_steps);
}

TEST(an_iterate_matches_dense_arithmetic) {
    std::mt19937_64 generator(0);
    Iterate x({9, {2}, {1}});
    std::vector<double> dense = x.sparse().dense();
    for (int k = 0; k < 300; ++k) {
        const SparseVector vertex{
            9,
            {static_cast<Index>(4 + generator() % 5), static_cast<Index>(generator() % 4)},
            {1, static_cast<double>(generator() % 3) - 1}};
        const double alpha = k % 100 == 99 ? 1 : 0.75;
        x.move_towards(vertex, alpha);
        scale(dense, 1 - alpha);
        add_scaled(dense, alpha, vertex.dense());
        CHECK(x.sparse().indices == SparseVector::from_dense(dense).indices);
        for (Index i = 0; i < 9; ++i) CHECK(near(x[i], dense[i], 1e-14));
    }
}

}  // namespace
}  // namespace corewolfe::tests
