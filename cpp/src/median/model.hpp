// The geometric median, as Algorithm 1 sees it.
#pragma once

#include "engine/frank_wolfe.hpp"
#include "median/coreset.hpp"
#include "median/descent.hpp"

namespace corewolfe::median {

/// The image is the place, and the domain the simplex over the points.
class Model final : public FrankWolfeModel, ImageFunction {
public:
    Model(const Points& points, Context& context, Certificate& certificate)
        : points_(points),
          context_(context),
          certificate_(certificate),
          tester_(points, context, certificate) {}

    [[nodiscard]] const ImageFunction& function() const override { return *this; }
    Start start() override;
    Direction solve_subproblem(std::span<const double> image, double eps, Subproblem kind) override;
    std::vector<double> image_of(const SparseVector& x) override {
        return points_.combine(x, context_);
    }
    void offer(const Iterate& x, std::span<const double> image, Certificate& certificate) override;
    void finish() override { settle_coreset(points_, context_, certificate_); }

    [[nodiscard]] double value(std::span<const double> image) const override;
    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override;

private:
    Atom farthest_along(std::span<const double> direction);
    Atom against_ball(std::span<const double> force, double ball, const Place& centre,
                      double accuracy);

    const Points& points_;
    Context& context_;
    Certificate& certificate_;
    Descent tester_;
    Probe probed_;  // At the last iterate.
    std::vector<double> scratch_;
};

}  // namespace corewolfe::median
