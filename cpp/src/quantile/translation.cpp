#include "quantile/translation.hpp"

#include "matrix/checks.hpp"

namespace corewolfe::quantile {

piecewise::Terms columns_of(const QuantileOptions& options, Index features) {
    piecewise::Terms terms{.kinds = {},
                           .factors = piecewise::checked_factors(options.penalty_factor, features)};
    piecewise::set_bounds(terms, options.lower, options.upper, features);
    return terms;
}

piecewise::Terms terms_of(piecewise::Terms columns, QuantileLoss loss, double total_weight) {
    if (!(loss.quantile > 0 && loss.quantile < 1))
        reject("quantile must be strictly between 0 and 1, got ", loss.quantile);
    if (!(loss.alpha >= 0 && loss.alpha <= kLargestValue))
        reject("alpha must be finite and not negative, up to 1e150, got ", loss.alpha);
    if (!(total_weight > 0)) reject("sample_weight is zero for every example");
    columns.kinds = {{.lower = (loss.quantile - 1) / total_weight,
                      .upper = loss.quantile / total_weight,
                      .intercept = loss.fit_intercept ? 0 : piecewise::kNoIntercept}};
    columns.intercept_costs.assign(loss.fit_intercept ? 1 : 0, 0);
    columns.penalty = loss.alpha;
    if (loss.alpha == 0) columns.factors.clear();
    return columns;
}

piecewise::CallersFit fit_of(const piecewise::Terms& terms, const QuantileResult& earlier,
                             Index features) {
    if (earlier.x.size != features)
        reject("warm_start has ", earlier.x.size, " features, but X has ", features);
    check_sparse_vector(earlier.x, features, "warm_start.x");
    const double intercept = std::isfinite(earlier.intercept) ? earlier.intercept : 0;
    return {earlier.x, std::vector(terms.intercept_costs.size(), WideSum(intercept))};
}

QuantileResult result_of(piecewise::Solution solution) {
    QuantileResult result{std::move(solution.result)};
    result.x = std::move(solution.fit.x);
    result.dual = std::move(solution.z);
    result.coreset = std::move(solution.on_fit);
    if (!solution.fit.intercepts.empty()) result.intercept = solution.fit.intercepts[0].value();
    return result;
}

}  // namespace corewolfe::quantile
