// The classifier that a certificate's weights and thresholds amount to.
#pragma once

#include "corewolfe/svm.hpp"
#include "engine/certificate.hpp"

namespace corewolfe::svm {

struct Classifier {
    SparseVector coef;
    double intercept = 0;

    void fields(const auto& visit) { visit(coef, intercept); }
};

/// It is zero if the hulls overlap.
Classifier classifier_of(SvmForm form, const Certificate& certificate);

SvmResult with_classifier(Result result, SvmForm form, const Certificate& certificate);

void check_warm_start(const Classifier& earlier, Index features);

}  // namespace corewolfe::svm
