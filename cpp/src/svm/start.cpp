#include "svm/start.hpp"

#include <algorithm>
#include <cmath>

#include "svm/linear_oracle.hpp"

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
        std::vector<double> errors(examples.features());
        if (examples.rounding_matters(norm_1(earlier.x.values), 1))
            examples.matrix().add_row_magnitudes(earlier.x, errors);
        scale(errors, 2 * kEpsilon);
        SparseVector x = earlier.x;
        scale(x.values, 1 / std::max(1.0, cautious_norm(image, errors)));
        certificate.offer_x({norm_1(x.values), x});
    } else {
        certificate.offer_x({norm_inf(image), earlier.x});
    }
    const SparseVector w = weights_of(earlier, examples);
    std::vector<double> scores(examples.count());
    examples.matrix().multiply(w, scores, context);
    offer_weights(examples, w, scores, {1 - earlier.intercept, -1 - earlier.intercept}, context,
                  certificate);
}

Piece most_separating_piece(const Examples& examples, Context& context) {
    const std::vector<double> difference = examples.mean_difference(context);
    const auto best =
        std::ranges::max_element(difference, {}, [](double value) { return std::abs(value); });
    return {best - difference.begin(), std::copysign(1.0, *best)};
}

double cautious_norm(std::span<const double> image, std::span<const double> errors) {
    double largest = 0;
    for (std::size_t j = 0; j < image.size(); ++j)
        largest = std::max(largest, std::abs(image[j]) + errors[j]);
    return largest;
}

bool is_only_rounding(std::span<const double> image, std::span<const double> errors) {
    constexpr double kErrorsInZero = 256;
    return std::ranges::equal(image, errors, [](double value, double error) {
        return std::abs(value) <= kErrorsInZero * error;
    });
}

}  // namespace corewolfe::svm
