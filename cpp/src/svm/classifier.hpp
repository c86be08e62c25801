// The classifier that a certificate's weights and thresholds amount to.
#pragma once

#include "engine/certificate.hpp"
#include "svm/examples.hpp"

namespace corewolfe::svm {

struct Classifier {
    SparseVector coef;
    double intercept = 0;

    void fields(const auto& visit) { visit(coef, intercept); }
};

/// For the caller's values, from weights whose extras are their thresholds on the centred matrix.
Classifier classifier_of(const Examples& examples, const Witness& weights);

/// In the R form, whether the distance is zero. Whatever the weights then show is rounding.
inline bool hulls_overlap(SvmForm form, const Certificate& certificate) {
    return form.kind != SvmForm::Kind::hinge && certificate.is_zero();
}

/// The classifier is dropped if the hulls overlap.
SvmResult with_classifier(Result result, Classifier classifier, bool overlap);

void check_warm_start(const Classifier& earlier, Index features);

}  // namespace corewolfe::svm
