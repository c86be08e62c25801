#include "svm/start.hpp"

#include <algorithm>
#include <cmath>

#include "svm/response.hpp"

namespace corewolfe::svm {

void offer_trivial(const Examples& examples, Context& context, Certificate& certificate) {
    const SparseVector no_weights{examples.features()};
    SparseVector x{examples.count()};
    if (examples.hinge()) {
        // Predicting the heavier class costs a loss of 2 on each of the others.
        const int heavier = examples.class_weights[0] >= examples.class_weights[1] ? 0 : 1;
        const double intercept = sign_of_class(heavier);
        const double loss = 2 * examples.mass_of(examples.class_weights[1 - heavier]);
        certificate.offer_dual({loss, no_weights, {1 - intercept, -1 - intercept}});
        certificate.offer_x({0, x});
        return;
    }
    std::array<AccurateSum, 2> taken;
    const auto lacking = [&](int c) { return examples.form.parameter - taken[c].value(); };
    for (Index i = 0; i < examples.count() && (lacking(0) > 0 || lacking(1) > 0); ++i) {
        const double share = std::min(examples.weight(i), lacking(examples.label(i)));
        if (share <= 0) continue;
        taken[examples.label(i)].add(share);
        x.push(i, examples.mass_of(share));
    }
    certificate.offer_dual({0, no_weights, {0, 0}});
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

}  // namespace corewolfe::svm
