#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "piecewise/iteration.hpp"
#include "quantile/observations.hpp"

namespace corewolfe {
namespace quantile {

piecewise::Program Observations::program_of(const QuantileRegression& problem) {
    const auto& [program, without_offsets] = *problem.observations_;
    piecewise::Program whole = program;
    if (problem.loss_.fit_intercept) whole.data = without_offsets;
    whole.set_terms(terms_of(program.terms, problem.loss_, program.kind_weights[0]));
    return whole;
}

namespace {

Observations check_observations(const MatrixView& view, std::span<const double> response,
                                std::span<const double> weights) {
    const CheckedMatrix data = check_matrix(view, "X");
    const Index rows = data.matrix->rows();
    check_length(std::ssize(response), rows, "y", "rows in X");
    check_finite(response, "y");
    if (!weights.empty()) check_length(std::ssize(weights), rows, "sample_weight", "rows in X");
    check_non_negative(weights, "sample_weight");
    piecewise::Program program =
        piecewise::measured({{.kinds = {{}}}, data, {}, response, weights});
    if (const double factor = factor_on_weights(program.kind_weights[0]); factor != 1) {
        const auto owned = std::make_shared<piecewise::Rows>();
        owned->weights.assign(weights.begin(), weights.end());
        scale(owned->weights, factor);
        program = piecewise::measured({program.terms, data, {}, response, owned->weights, owned});
    }
    return {std::move(program), centred(data)};
}

}  // namespace
}  // namespace quantile

QuantileRegression::QuantileRegression(const MatrixView& examples, std::span<const double> response,
                                       QuantileLoss loss, std::span<const double> sample_weight)
    : observations_(std::make_shared<quantile::Observations>(
          quantile::check_observations(examples, response, sample_weight))) {
    *this = with_loss(loss);
}

QuantileRegression QuantileRegression::with_loss(QuantileLoss loss) const {
    quantile::terms_of({}, loss, observations_->program.kind_weights[0]);  // To check it.
    QuantileRegression other = *this;
    other.loss_ = loss;
    return other;
}

QuantileRegression QuantileRegression::with_options(const QuantileOptions& options) const {
    const auto observations = std::make_shared<quantile::Observations>(*observations_);
    observations->program.terms = quantile::columns_of(options, observations->program.cols());
    QuantileRegression other = *this;
    other.observations_ = observations;
    return other;
}

QuantileResult solve(const QuantileRegression& problem, const Method& method,
                     const Settings& settings, const QuantileResult* warm_start) {
    if (!std::holds_alternative<Corrective>(method))
        reject("quantile regression has no bounded domain for a linear oracle; use Corrective");
    const piecewise::Program program = quantile::Observations::program_of(problem);
    std::optional<piecewise::WarmStart> start;
    if (warm_start != nullptr) {
        start = {quantile::fit_of(program.terms, *warm_start, program.cols())
                     .centred(program.matrix().centres())};
        // Without a penalty the fit says all that the multipliers would.
        if (program.terms.penalty > 0 && warm_start->dual.size == program.rows()) {
            check_sparse_vector(warm_start->dual, program.rows(), "warm_start.dual");
            start->z = warm_start->dual;
        }
    }
    return quantile::result_of(piecewise::solve(program, settings, std::move(start)));
}

}  // namespace corewolfe
