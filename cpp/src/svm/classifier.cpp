#include "svm/classifier.hpp"

#include <utility>

#include "matrix/checks.hpp"

namespace corewolfe::svm {
namespace {

/// Then whatever separation the weights show is rounding.
bool hulls_overlap(SvmForm form, const Certificate& certificate) {
    return form.kind != SvmForm::Kind::hinge &&
           certificate.objective() <= certificate.rounding_level();
}

}  // namespace

Classifier classifier_of(SvmForm form, const Certificate& certificate) {
    // It takes the values 1 and -1 at the two classes' thresholds.
    const Witness& dual = certificate.dual();
    const double high = dual.extras[0];
    const double low = dual.extras[1];
    if (hulls_overlap(form, certificate) || !(high > low)) return {{dual.vector.size}};
    const double slope = form.kind == SvmForm::Kind::hinge ? 1 : 2 / (high - low);
    Classifier classifier{dual.vector, -slope * (high + low) / 2};
    scale(classifier.coef.values, slope);
    return classifier;
}

SvmResult with_classifier(Result result, SvmForm form, const Certificate& certificate) {
    auto [coef, intercept] = classifier_of(form, certificate);
    if (hulls_overlap(form, certificate)) {
        result.dual = coef;
        result.bound = 0;
        result.gap = result.objective;
    }
    return {std::move(result), std::move(coef), intercept};
}

void check_warm_start(const Classifier& earlier, Index features) {
    if (earlier.coef.size != features)
        reject("warm_start has ", earlier.coef.size, " features, but X has ", features);
    check_sparse_vector(earlier.coef, features, "warm_start.coef");
    check_finite({&earlier.intercept, 1}, "warm_start.intercept");
}

}  // namespace corewolfe::svm
