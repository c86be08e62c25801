#include "svm/translation.hpp"

#include <utility>

#include "matrix/checks.hpp"

namespace corewolfe::svm {

using piecewise::CallersFit;
using piecewise::Terms;

void Formulation::check(std::span<const double> class_weights, std::optional<double> least_weight) {
    const double lighter = std::ranges::min(class_weights);
    if (lighter <= 0) {
        reject(least_weight ? "sample_weight is zero for a whole class" : "y has only one class",
               "; an SVM needs two classes");
    }
    const double parameter = form.parameter;
    if (is_c_form()) {
        if (!(parameter > 0 && std::isfinite(parameter)))
            reject("C must be positive and finite, got ", parameter);
        if (parameter * std::ranges::max(class_weights) > kLargestValue) {
            reject("C times the total weight is too large to compute with (over 1e150); C is ",
                   parameter);
        }
        if (loss != SvmLoss::hinge && parameter * kLargestValue < 1)
            reject("C is too small to compute with (under 1e-150); C is ", parameter);
        return;
    }
    if (loss != SvmLoss::hinge)
        reject("loss='squared_hinge' needs the C form of the SVM; give C in place of R");
    if (!fit_intercept || !factors.empty())
        reject(fit_intercept ? "penalty_factor" : "fit_intercept=False",
               " needs the C form of the SVM; give C in place of R");
    const double lowest = std::min(1.0, least_weight.value_or(1));
    // The caller's own sum of the weights may round differently.
    constexpr double kSumRounding = 64 * kEpsilon;
    if (!(parameter >= lowest && parameter <= lighter * (1 + kSumRounding))) {
        reject("R must be between ", lowest, " and ", lighter, ", the ",
               least_weight ? "total weight of the lighter" : "size of the smaller", " class; got ",
               parameter);
    }
    form.parameter = std::min(parameter, lighter);
}

Terms Formulation::terms() const {
    if (!is_c_form()) {
        const double cap = 1 / form.parameter;
        return {.kinds = {{.upper = cap, .intercept = 0}, {.lower = -cap, .intercept = 1}},
                .intercept_costs = {1, -1},
                .normalised = true};
    }
    const int intercept = fit_intercept ? 0 : piecewise::kNoIntercept;
    const bool squared = loss == SvmLoss::squared_hinge;
    const double cap = squared ? kInfinity : form.parameter;
    const double curvature = squared ? 1 / (2 * form.parameter) : 0;
    return {.kinds = {{0, cap, curvature, 1, intercept}, {-cap, 0, curvature, -1, intercept}},
            .intercept_costs = std::vector<double>(fit_intercept ? 1 : 0),
            .penalty = 1,
            .factors = factors};
}

namespace {

CallersFit classifier(const Terms& terms, SparseVector coef, double intercept) {
    CallersFit fit{std::move(coef), std::vector(terms.intercept_costs.size(), WideSum(intercept))};
    for (std::size_t g = 0; g < fit.intercepts.size(); ++g)
        fit.intercepts[g].add(-terms.intercept_costs[g]);
    return fit;
}

}  // namespace

piecewise::Fit without_weights(const Terms& terms, PerClass class_weights, Index features) {
    const auto [positive, negative] = class_weights;
    double intercept = positive >= negative ? 1 : -1;
    if (terms.curved()) intercept = (positive - negative) / (positive + negative);
    return classifier(terms, {features}, terms.normalised ? 0 : intercept).plain();
}

CallersFit fit_of(const Terms& terms, const SvmResult& earlier, Index features) {
    if (earlier.coef.size != features)
        reject("warm_start has ", earlier.coef.size, " features, but X has ", features);
    check_sparse_vector(earlier.coef, features, "warm_start.coef");
    check_finite({&earlier.intercept, 1}, "warm_start.intercept");
    check_sparse_vector(earlier.x, earlier.x.size, "warm_start.x");
    return classifier(terms, earlier.coef, earlier.intercept);
}

piecewise::WarmStart warm_start_of(const piecewise::Program& program, const SvmResult& earlier) {
    piecewise::WarmStart start{
        fit_of(program.terms, earlier, program.cols()).centred(program.matrix().centres())};
    if (const double norm = norm_1(start.fit.x.values); program.terms.normalised && norm > 0)
        start.fit.scale_by(1 / norm);
    if (earlier.x.size != program.rows() || earlier.x.nonzeros() == 0) return start;
    // The two forms' multipliers differ by a factor, which gives the image or the classes' sums 1.
    start.z = signed_by_class(program, earlier.x);
    const bool from_hinge =
        earlier.dual.values == earlier.coef.values && earlier.coef.nonzeros() > 0;
    if (program.terms.normalised && from_hinge) scale(start.z.values, 2 / norm_1(start.z.values));
    if (!program.terms.normalised && !from_hinge && earlier.coef.nonzeros() > 0 &&
        earlier.objective > 0)
        scale(start.z.values, 1 / earlier.objective);
    return start;
}

SparseVector signed_by_class(const piecewise::Program& program, SparseVector x) {
    for (Index k = 0; k < x.nonzeros(); ++k) x.values[k] *= 1 - 2 * program.kinds[x.indices[k]];
    return x;
}

SvmResult result_of(const Terms& terms, piecewise::Solution solution) {
    SvmResult result{std::move(solution.result), {solution.fit.x.size}};
    result.x = std::move(solution.z);
    for (double& value : result.x.values) value = std::abs(value);
    result.coreset = result.x.indices;
    if (terms.normalised && solution.is_zero) {
        result.dual = result.coef;
        result.bound = 0;
        result.gap = result.objective;
        return result;
    }
    result.dual = solution.fit.x;
    if (terms.normalised) {
        scale(result.dual.values, 1 / norm_1(result.dual.values));
        solution.fit = solution.fit.with_unit_margin();
        solution.fit.intercepts[0].add(1);
    }
    result.coef = std::move(solution.fit.x);
    if (!solution.fit.intercepts.empty()) result.intercept = solution.fit.intercepts[0].value();
    return result;
}

}  // namespace corewolfe::svm
