// The R form of the SVM, as Algorithm 1 sees it.
#pragma once

#include "engine/frank_wolfe.hpp"
#include "svm/frank_wolfe/bounding_box.hpp"
#include "svm/simplex/working_set_simplex.hpp"

namespace corewolfe::svm {

class Model final : public FrankWolfeModel {
public:
    Model(const Examples& examples, Context& context, Certificate& certificate);

    [[nodiscard]] const ImageFunction& function() const override { return norm_; }
    Start start() override;
    Direction solve_subproblem(std::span<const double> image, double eps, Subproblem kind) override;
    std::vector<double> image_of(const SparseVector& x) override {
        return examples_.image_of(x, context_);
    }
    Direction smoothed_direction(std::span<const double> image, double radius, Index samples,
                                 Random& random) override;
    void offer(std::span<const double> x, std::span<const double> image,
               Certificate& certificate) override;
    void audit() override;

private:
    [[nodiscard]] double drift() const;
    Atom box_step(const Piece& piece);
    Atom priced_step(const Piece& hardest, double tolerance);

    const Examples& examples_;
    Context& context_;
    Certificate& certificate_;
    MaximumFunction norm_{MaximumFunction::Of::magnitudes};
    BoundingBox box_;
    WorkingSetSimplex simplex_;
    std::vector<Piece> near_active_;  // In the order of their ids.
};

}  // namespace corewolfe::svm
