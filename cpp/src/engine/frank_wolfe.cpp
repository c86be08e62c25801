#include "engine/frank_wolfe.hpp"

#include <cmath>

#include "matrix/checks.hpp"

namespace corewolfe {

double ImageFunction::line_search(std::span<const double> from, std::span<const double> to) const {
    std::vector<double> between(from.size());
    return minimise_convex([&](double alpha) {
        for (std::size_t i = 0; i < from.size(); ++i)
            between[i] = (1 - alpha) * from[i] + alpha * to[i];
        return value(between);
    });
}

namespace {

class FrankWolfeIteration final : public Iteration {
public:
    FrankWolfeIteration(FrankWolfeModel& model, const FrankWolfe& method, Certificate& certificate,
                        std::optional<Resume> resume);

    void start() override;
    StepReport step() override;
    [[nodiscard]] Index default_max_iter() const override { return 1000; }

private:
    void move_towards(const Atom& atom, double alpha);

    FrankWolfeModel& model_;
    FrankWolfe method_;
    Certificate& certificate_;
    std::optional<Resume> resume_;
    std::vector<double> x_;
    std::vector<double> image_;
    double radius_ = 0;
    Index k_ = 0;
};

FrankWolfeIteration::FrankWolfeIteration(FrankWolfeModel& model, const FrankWolfe& method,
                                         Certificate& certificate, std::optional<Resume> resume)
    : model_(model), method_(method), certificate_(certificate), resume_(std::move(resume)) {
    if (method.radius && !(*method.radius > 0 && std::isfinite(*method.radius))) {
        reject("radius must be positive and finite, got ", *method.radius);
    }
}

void FrankWolfeIteration::start() {
    auto [atom, default_radius] = model_.start();
    radius_ = method_.radius.value_or(default_radius);
    if (resume_) {
        // Counting from zero again would take a first step of length 1, and forget the point.
        k_ = std::max<Index>(1, resume_->steps);
        atom = {resume_->x, model_.image_of(resume_->x)};
    }
    x_ = atom.x.dense();
    image_ = std::move(atom.image);
    model_.offer(x_, model_.function().value(image_), certificate_);
}

StepReport FrankWolfeIteration::step() {
    double alpha = 2 / static_cast<double>(k_ + 2);
    const double eps = radius_ * std::sqrt(alpha);
    const auto [atom, active] = model_.solve_subproblem(image_, eps, method_.subproblem);
    if (method_.step == Step::line_search)
        alpha = model_.function().line_search(image_, atom.image);
    move_towards(atom, alpha);
    ++k_;

    // The running image drifts by a rounding error a step, so it is recomputed now and then.
    constexpr Index kStepsBetweenRefreshes = 64;
    if (k_ % kStepsBetweenRefreshes == 0) image_ = model_.image_of(SparseVector::from_dense(x_));
    model_.offer(x_, model_.function().value(image_), certificate_);
    return {.coreset_size = model_.coreset_size(x_), .active = active};
}

void FrankWolfeIteration::move_towards(const Atom& atom, double alpha) {
    scale(x_, 1 - alpha);
    for (Index k = 0; k < atom.x.nonzeros(); ++k) x_[atom.x.indices[k]] += alpha * atom.x.values[k];
    for (std::size_t i = 0; i < image_.size(); ++i) {
        image_[i] = (1 - alpha) * image_[i] + alpha * atom.image[i];
    }
}

}  // namespace

Result run_on_model(FrankWolfeModel& model, const Method& method, Driver& driver,
                    std::optional<Resume> resume) {
    FrankWolfeIteration iteration(model, std::get<FrankWolfe>(method), driver.certificate(),
                                  std::move(resume));
    return driver.run(iteration);
}

}  // namespace corewolfe
