// The SVM as a piecewise program, and that program's solution as a classifier.
//
// The positive examples are rows of the first kind, and the negative of the second. An example's
// multiplier is the size of its z. In the R form each class has its own intercept, which is minus
// its threshold.
#pragma once

#include <array>
#include <optional>

#include "corewolfe/svm.hpp"
#include "piecewise/iteration.hpp"

namespace corewolfe::svm {

/// One value for the positive class, then one for the negative.
using PerClass = std::array<double, 2>;

/// All that defines an SVM but its data.
struct Formulation {
    SvmForm form;
    bool fit_intercept = true;
    std::vector<double> factors = {};
    SvmLoss loss = SvmLoss::hinge;

    [[nodiscard]] bool is_c_form() const { return form.kind == SvmForm::Kind::hinge; }
    /// Also moves back an R that rounding has put just out of range. `least_weight` is the smallest
    /// sample weight that is not zero, if there are any.
    void check(std::span<const double> class_weights, std::optional<double> least_weight);
    [[nodiscard]] piecewise::Terms terms() const;
};

/// The best classifier that uses no feature, or in the R form one with scores of zero.
piecewise::Fit without_weights(const piecewise::Terms& terms, PerClass class_weights,
                               Index features);

/// An earlier result's classifier, once it has been checked.
piecewise::CallersFit fit_of(const piecewise::Terms& terms, const SvmResult& earlier,
                             Index features);
piecewise::WarmStart warm_start_of(const piecewise::Program& program, const SvmResult& earlier);

SparseVector signed_by_class(const piecewise::Program& program, SparseVector x);

/// The classifier is dropped if the reduced hulls overlap.
SvmResult result_of(const piecewise::Terms& terms, piecewise::Solution solution);

}  // namespace corewolfe::svm
