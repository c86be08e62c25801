// Balanced development is a matrix game: the largest entry of a scaled A'x, over a simplex.
#include "corewolfe/balance.hpp"

#include <algorithm>
#include <utility>

#include "composite/pieces.hpp"
#include "matrix/checks.hpp"

namespace corewolfe {
namespace {

std::vector<double> reciprocals(std::span<const double> values, std::string_view name) {
    check_finite(values, name);
    std::vector<double> result;
    for (const double value : values) {
        if (!(value >= 1 / kLargestValue))
            reject(name, " must be positive, but row ", result.size(), " is ", value);
        result.push_back(1 / value);
    }
    return result;
}

void check_supplied(const Matrix& supply) {
    // A positive sum settles nearly every attribute in one pass. Only the others are searched.
    Context context;
    const std::vector<Index> products = all_indices(supply.cols());
    std::vector<double> totals(supply.rows());
    supply.multiply({supply.cols(), products, std::vector(products.size(), 1.0)}, totals, context);
    for (Index i = 0; i < supply.rows(); ++i) {
        if (totals[i] > 0) continue;
        std::vector<double> row(supply.cols());
        supply.add_rows({supply.rows(), {i}, {1}}, row, context);
        if (std::ranges::max(row) <= 0)
            reject("no product supplies the attribute in row ", i, " of A");
    }
}

}  // namespace

BalancedDevelopment::BalancedDevelopment(const MatrixView& supply,
                                         std::span<const double> requirements,
                                         std::span<const double> prices) {
    CheckedMatrix data = check_matrix(supply, "A");
    check_length(std::ssize(requirements), data.matrix->rows(), "requirements", "rows in A");
    check_length(std::ssize(prices), data.matrix->cols(), "prices", "columns in A");
    std::vector<double> per_requirement = reciprocals(requirements, "requirements");
    std::vector<double> per_price = reciprocals(prices, "prices");
    check_supplied(*data.matrix);
    problem_ = std::make_shared<composite::Problem>(composite::Problem{
        composite::Problem::Kind::maximum,
        std::make_unique<composite::AffineMap>(composite::AffineMap::scaled_transpose(
            std::move(data), std::move(per_price), std::move(per_requirement))),
        {},
        {},
        domains::simplex(std::ssize(requirements))});
}

BalanceResult solve(const BalancedDevelopment& problem, const Method& method,
                    const Settings& settings, const BalanceResult* warm_start) {
    if (std::holds_alternative<Smoothing>(method)) reject_smoothing("balanced development");
    std::optional<Result> earlier;
    if (warm_start != nullptr) {
        earlier = *warm_start;
        check_non_negative(earlier->x.values, "warm_start.x");
        scale(earlier->x.values, 1 / norm_1(earlier->x.values));
        if (earlier->x.nonzeros() == 0) earlier->x = {};
    }
    const composite::AffineMap& map = *problem.problem_->map;
    BalanceResult result{
        composite::solve(*problem.problem_, method, settings, earlier ? &*earlier : nullptr),
        {map.rows()},
        kInfinity};
    if (result.bound > 0) {
        result.cost = 1 / result.bound;
        for (Index k = 0; k < result.dual.nonzeros(); ++k) {
            const Index product = result.dual.indices[k];
            result.plan.push(product, result.cost * result.dual.values[k] * map.row_scale(product));
        }
    }
    return result;
}

}  // namespace corewolfe
