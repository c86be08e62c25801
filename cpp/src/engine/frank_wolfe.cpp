#include "engine/frank_wolfe.hpp"

#include <cmath>
#include <utility>

#include "matrix/checks.hpp"

namespace corewolfe {
namespace {

/// Algorithm 1. `Smoothing` is the same loop with another way to find the direction.
class FrankWolfeIteration final : public Iteration {
public:
    FrankWolfeIteration(FrankWolfeModel& model, const Method& method, Certificate& certificate,
                        std::optional<Resume> resume)
        : model_(model), certificate_(certificate), resume_(std::move(resume)) {
        if (const auto* smoothing = std::get_if<Smoothing>(&method)) {
            random_.emplace(smoothing->seed);
        } else {
            method_ = std::get<FrankWolfe>(method);
        }
        if (method_.radius && !(*method_.radius > 0 && std::isfinite(*method_.radius))) {
            reject("radius must be positive and finite, got ", *method_.radius);
        }
    }

    void start() override {
        auto [atom, default_radius] = model_.start();
        radius_ = method_.radius.value_or(default_radius);
        if (resume_) {
            // Counting from zero again would take a first step of length 1, and forget the point.
            k_ = std::max<Index>(1, resume_->steps);
            atom = {resume_->x, model_.image_of(resume_->x)};
        }
        x_ = Iterate(atom.x);
        image_ = std::move(atom.image);
        model_.offer(x_, image_, certificate_);
    }

    StepReport step() override {
        double alpha = 2 / static_cast<double>(k_ + 2);
        const double eps = radius_ * std::sqrt(alpha);
        const auto [atom, active] =
            random_ ? model_.smoothed_direction(image_, kSmoothingWidth * eps, k_ + 1, *random_)
                    : model_.solve_subproblem(image_, eps, method_.subproblem);
        if (atom) {
            if (method_.step == Step::line_search)
                alpha = model_.function().line_search(image_, atom->image);
            move_towards(*atom, alpha);
        }
        if (++k_ % kStepsBetweenRefreshes == 0) image_ = model_.image_of(x_.sparse());
        model_.offer(x_, image_, certificate_);
        return {.coreset_size = model_.coreset_size(x_), .active = active, .work = model_.work()};
    }

    void finish() override { model_.finish(); }
    void audit() override { model_.audit(); }
    [[nodiscard]] Index default_max_iter() const override { return 1000; }
    [[nodiscard]] double radius() const { return radius_; }

private:
    // The running image drifts by a rounding error a step, so it is recomputed now and then.
    static constexpr Index kStepsBetweenRefreshes = 64;
    // Samples weigh the nearby pieces softly, so they need a wider neighbourhood to see as many.
    static constexpr double kSmoothingWidth = 8;

    void move_towards(const Atom& atom, double alpha) {
        x_.move_towards(atom.x, alpha);
        scale(image_, 1 - alpha);
        add_scaled(image_, alpha, atom.image);
        model_.moved(alpha);
    }

    FrankWolfeModel& model_;
    FrankWolfe method_;
    std::optional<Random> random_;
    Certificate& certificate_;
    std::optional<Resume> resume_;
    Iterate x_;
    std::vector<double> image_;
    double radius_ = 0;
    Index k_ = 0;
};

}  // namespace

void reject_smoothing(std::string_view problem) {
    reject("Smoothing runs only on the SVM and on composite problems, not on ", problem,
           "; use Corrective or FrankWolfe");
}

FrankWolfeModel::Direction FrankWolfeModel::smoothed_direction(std::span<const double> /*image*/,
                                                               double /*radius*/, Index /*samples*/,
                                                               Random& /*random*/) {
    reject_smoothing("this problem");
}

Result run_on_model(FrankWolfeModel& model, const Method& method, Driver& driver,
                    std::optional<Resume> resume) {
    FrankWolfeIteration iteration(model, method, driver.certificate(), std::move(resume));
    Result result = driver.run(iteration);
    result.radius = iteration.radius();
    return result;
}

}  // namespace corewolfe
