#include "svm/classifier.hpp"

#include <utility>

#include "matrix/checks.hpp"

namespace corewolfe::svm {

Classifier classifier_of(const Examples& examples, const Witness& weights) {
    // It takes the values 1 and -1 at the two classes' thresholds.
    const double high = weights.extras[0];
    const double low = weights.extras[1];
    if (!examples.hinge() && !(high > low)) return {{weights.vector.size}};
    const double slope = examples.hinge() ? 1 : 2 / (high - low);
    SparseVector coef = weights.vector;
    scale(coef.values, slope);
    WideSum middle = examples.score_of_centres(coef);
    middle.add(slope * (high + low) / 2);
    return {std::move(coef), -middle.value()};
}

SvmResult with_classifier(Result result, Classifier classifier, bool overlap) {
    if (overlap) {
        classifier = {{classifier.coef.size}};
        result.dual = classifier.coef;
        result.bound = 0;
        result.gap = result.objective;
    }
    return {std::move(result), std::move(classifier.coef), classifier.intercept};
}

void check_warm_start(const Classifier& earlier, Index features) {
    if (earlier.coef.size != features)
        reject("warm_start has ", earlier.coef.size, " features, but X has ", features);
    check_sparse_vector(earlier.coef, features, "warm_start.coef");
    check_finite({&earlier.intercept, 1}, "warm_start.intercept");
}

}  // namespace corewolfe::svm
