#include "corewolfe/quantile.hpp"
#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "quantile/corrective.hpp"

namespace corewolfe {
namespace quantile {

struct Observations {
    CheckedMatrix data;
    CheckedMatrix without_offsets;  ///< Which only an intercept can make up for.
    std::span<const double> response;
    std::span<const double> weights;
    std::vector<std::int8_t> signs;
    double total_weight;
    double largest_response;
};

namespace {

QuantileLoss checked(QuantileLoss loss) {
    if (!(loss.quantile > 0 && loss.quantile < 1))
        reject("quantile must be strictly between 0 and 1, got ", loss.quantile);
    if (!(loss.alpha >= 0 && loss.alpha <= kLargestValue))
        reject("alpha must be finite and not negative, up to 1e150, got ", loss.alpha);
    return loss;
}

Observations check_observations(const MatrixView& view, std::span<const double> response,
                                std::span<const double> weights) {
    const CheckedMatrix data = check_matrix(view, "X");
    const Index rows = data.matrix->rows();
    check_length(std::ssize(response), rows, "y", "rows in X");
    check_finite(response, "y");
    if (!weights.empty()) check_length(std::ssize(weights), rows, "sample_weight", "rows in X");
    check_non_negative(weights, "sample_weight");
    AccurateSum total;
    for (const double weight : weights) total.add(weight);
    if (!weights.empty() && !(total.value() > 0)) reject("sample_weight is zero for every example");
    return {data,
            centred(data),
            response,
            weights,
            std::vector<std::int8_t>(rows, 1),
            weights.empty() ? static_cast<double>(rows) : total.value(),
            norm_inf(response)};
}

piecewise::Program program_of(const Observations& observations, QuantileLoss loss) {
    return {.data = loss.fit_intercept ? observations.without_offsets : observations.data,
            .signs = observations.signs,
            .costs = observations.response,
            .weights = observations.weights,
            .lower_per_weight = (loss.quantile - 1) / observations.total_weight,
            .upper_per_weight = loss.quantile / observations.total_weight,
            .level = loss.alpha,
            .intercept = loss.fit_intercept,
            .largest_cost = observations.largest_response};
}

}  // namespace
}  // namespace quantile

QuantileRegression::QuantileRegression(const MatrixView& examples, std::span<const double> response,
                                       QuantileLoss loss, std::span<const double> sample_weight)
    : observations_(std::make_shared<quantile::Observations>(
          quantile::check_observations(examples, response, sample_weight))),
      loss_(quantile::checked(loss)) {}

QuantileRegression QuantileRegression::with_loss(QuantileLoss loss) const {
    QuantileRegression other = *this;
    other.loss_ = quantile::checked(loss);
    return other;
}

QuantileResult solve(const QuantileRegression& problem, const Method& method,
                     const Settings& settings, const QuantileResult* warm_start) {
    if (!std::holds_alternative<Corrective>(method))
        reject("quantile regression has no bounded domain for a linear oracle; use Corrective");
    const piecewise::Program program = quantile::program_of(*problem.observations_, problem.loss_);
    std::optional<piecewise::Fit> start;
    if (warm_start != nullptr) {
        if (warm_start->x.size != program.cols())
            reject("warm_start has ", warm_start->x.size, " features, but X has ", program.cols());
        check_sparse_vector(warm_start->x, program.cols(), "warm_start.x");
        start = {warm_start->x};
    }
    Driver driver(settings);
    quantile::CorrectiveIteration iteration(program, std::move(start), driver);
    QuantileResult result{driver.run(iteration), iteration.intercept()};
    result.coreset = iteration.coreset();
    return result;
}

}  // namespace corewolfe
