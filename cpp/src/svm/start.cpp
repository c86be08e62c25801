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

void offer_multipliers(const Examples& examples, SparseVector x, std::span<const double> image,
                       Certificate& certificate) {
    if (!examples.feasible(x)) return;
    double norm = norm_inf(image);
    if (!examples.hinge()) {
        const ExactImage::Norm exact = examples.rounding_matters(2, norm)
                                           ? ExactImage::of(examples, x).norm(false)
                                           : ExactImage::Norm{norm, false};
        if (!certificate.accepts_x(exact.value) && !exact.is_zero) return;
        certificate.replace({exact.value, std::move(x)}, certificate.dual());
        certificate.set_zero_level(exact.is_zero ? exact.value : 0);
        return;
    }
    // An audit settles the last digits, unless they may be more than a rough bound can spare.
    if (examples.rounding_matters(norm_1(x.values), 100))
        norm = ExactImage::of(examples, x).norm(true).value;
    scale(x.values, 1 / std::max(1.0, norm));
    const double mass = norm_1(x.values);
    certificate.offer_x({mass, std::move(x)});
}

void offer_warm_start(const Examples& examples, const SvmResult& earlier, Context& context,
                      Certificate& certificate) {
    if (!examples.feasible(earlier.x)) return;
    offer_multipliers(examples, earlier.x, examples.image_of(earlier.x, context), certificate);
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
