#include "svm/start.hpp"

#include <algorithm>
#include <cmath>

#include "svm/linear_oracle.hpp"
#include "svm/proof.hpp"

namespace corewolfe::svm {

Witness without_weights(SvmForm form, PerClass class_weights, Index features) {
    if (form.kind != SvmForm::Kind::hinge) return {0, {features}, {0, 0}};
    // Predicting the heavier class costs a loss of 2 on each of the others.
    const int heavier = class_weights[0] >= class_weights[1] ? 0 : 1;
    const double intercept = sign_of_class(heavier);
    return {2 * form.parameter * class_weights[1 - heavier],
            {features},
            {1 - intercept, -1 - intercept}};
}

void offer_trivial(const Examples& examples, Context& context, Certificate& certificate) {
    certificate.offer_dual(
        without_weights(examples.form, examples.class_weights, examples.features()));
    if (examples.hinge()) {
        certificate.offer_x({0, {examples.count()}});
        return;
    }
    const SparseVector x =
        first_examples(examples, {examples.form.parameter, examples.form.parameter});
    certificate.offer_x({norm_inf(examples.image_of(x, context)), x});
}

SparseVector weights_of(const SvmResult& earlier, const Examples& examples) {
    SparseVector w = earlier.coef;
    if (!examples.hinge()) scale(w.values, 1 / norm_1(w.values));
    return w;
}

void offer_warm_start(const Examples& examples, const SvmResult& earlier, Context& context,
                      Certificate& certificate) {
    if (!examples.feasible(earlier.x)) return;
    const std::vector<double> image = examples.image_of(earlier.x, context);
    if (examples.hinge()) {
        SparseVector x = earlier.x;
        const bool delicate = examples.rounding_matters(norm_1(x.values), 1);
        const double norm =
            delicate ? ExactImage::of(examples, x).norm(true).value : norm_inf(image);
        scale(x.values, 1 / std::max(1.0, norm));
        certificate.offer_x({norm_1(x.values), x});
    } else {
        certificate.offer_x({norm_inf(image), earlier.x});
    }
    const SparseVector w = weights_of(earlier, examples);
    std::vector<double> scores(examples.count());
    examples.matrix().multiply(w, scores, context);
    const double intercept = examples.centred_intercept(earlier.coef, earlier.intercept);
    offer_weights(examples, w, scores, {1 - intercept, -1 - intercept}, context, certificate);
}

Piece most_separating_piece(const Examples& examples, Context& context) {
    const std::vector<double> difference = examples.mean_difference(context);
    const auto best =
        std::ranges::max_element(difference, {}, [](double value) { return std::abs(value); });
    return {best - difference.begin(), std::copysign(1.0, *best)};
}

}  // namespace corewolfe::svm
