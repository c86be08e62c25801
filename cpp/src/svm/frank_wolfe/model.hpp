// The R form of the SVM, as Algorithm 1 sees it.
#pragma once

#include <memory>

#include "engine/frank_wolfe.hpp"
#include "svm/frank_wolfe/bounding_box.hpp"
#include "svm/frank_wolfe/subproblem.hpp"

namespace corewolfe::svm {

/// The fit that a witness's weights and thresholds amount to.
inline piecewise::Fit fit_of(const Witness& weights) {
    return {weights.vector, {-weights.extras[0], -weights.extras[1]}};
}

class Model final : public FrankWolfeModel {
public:
    Model(const Examples& examples, Context& context, Certificate& certificate);

    [[nodiscard]] const ImageFunction& function() const override { return norm_; }
    Start start() override;
    Direction solve_subproblem(std::span<const double> image, double eps, Subproblem kind) override;
    std::vector<double> image_of(const SparseVector& x) override {
        return examples_.program.image_of(signed_by_class(examples_.program, x), context_);
    }
    Direction smoothed_direction(std::span<const double> image, double radius, Index samples,
                                 Random& random) override;
    void offer(const Iterate& x, std::span<const double> image, Certificate& certificate) override;
    void audit() override;
    [[nodiscard]] Work work() const override { return {box_.features(), passes_}; }
    [[nodiscard]] Index steps_by_simplex() const { return steps_by_simplex_; }

    /// Offers what an earlier result proves here. Returns false if its x is not feasible.
    bool adopt(const SvmResult& earlier);

private:
    [[nodiscard]] Piece most_separating_piece();
    /// Takes a pass to offer what these weights prove, and returns their scores.
    std::vector<double> offer_weights(const SparseVector& w);
    [[nodiscard]] double drift() const;
    void offer_side(const Piece& piece);
    Atom box_step(const Piece& piece);
    Atom priced_step(const Piece& hardest, double tolerance);
    [[nodiscard]] bool holds_for_all();

    const Examples& examples_;
    Context& context_;
    Certificate& certificate_;
    MaximumFunction norm_{MaximumFunction::Of::magnitudes};
    BoundingBox box_;
    Candidates candidates_;
    std::unique_ptr<SubproblemSolver> solver_;
    SparseVector last_w_;
    Index passes_ = 0;
    Index steps_by_simplex_ = 0;
    std::vector<Piece> near_active_;  // In the order of their ids.
};

}  // namespace corewolfe::svm
