// Balanced development is a matrix game: the largest entry of a scaled A'x, over a simplex. With
// upper limits it is solved as the linear program of the plan, and reported as the game.
#include "corewolfe/balance.hpp"

#include <algorithm>
#include <utility>

#include "composite/problem.hpp"
#include "engine/frank_wolfe.hpp"
#include "matrix/checks.hpp"

namespace corewolfe {

struct composite::Diet {
    CheckedMatrix supply;
    std::vector<double> requirements;
    std::vector<double> prices;
    std::shared_ptr<const Problem> game = nullptr;
    /// Without limits these are empty, and with them there is no game.
    std::vector<double> most_attributes = {};
    std::vector<double> most_products = {};
};

namespace {

using composite::Diet;
using composite::Function;
using composite::Kind;
using composite::Problem;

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

void check_supplied(const Matrix& supply, std::span<const double> requirements) {
    // A positive sum settles nearly every attribute in one pass. Only the others are searched.
    Context context;
    const std::vector<Index> products = all_indices(supply.cols());
    std::vector<double> totals(supply.rows());
    supply.multiply({supply.cols(), products, std::vector(products.size(), 1.0)}, totals, context);
    for (Index i = 0; i < supply.rows(); ++i) {
        if (totals[i] > 0 || requirements[i] <= 0) continue;
        std::vector<double> row(supply.cols());
        supply.add_rows({supply.rows(), {i}, {1}}, row, context);
        if (std::ranges::max(row) <= 0)
            reject("no product supplies the attribute in row ", i, " of A");
    }
}

std::vector<double> checked_limits(std::span<const double> given, std::span<const double> least,
                                   const char* name, const char* counted, const char* floor) {
    if (given.empty()) return std::vector(least.size(), kInfinity);
    check_length(std::ssize(given), std::ssize(least), name, counted);
    for (std::size_t i = 0; i < given.size(); ++i) {
        if (given[i] != kInfinity && !defect_of(given[i]).empty())
            reject(name, " contains ", defect_of(given[i]), " at row ", i);
        if (given[i] < least[i])
            reject(name, " is under ", floor, " at row ", i, ": ", given[i], " < ", least[i]);
    }
    return {given.begin(), given.end()};
}

void set_game(Diet& diet) {
    std::vector<double> per_requirement = reciprocals(diet.requirements, "requirements");
    const Function worth{
        .kind = Kind::top,
        .map = std::make_shared<LinearMap>(diet.supply, true, reciprocals(diet.prices, "prices"),
                                           std::move(per_requirement)),
        .upper_slope = 1};
    diet.game = std::make_shared<Problem>(std::vector{worth},
                                          domains::simplex(std::ssize(diet.requirements)));
}

void set_limits(Diet& diet, const BalanceLimits& limits) {
    reciprocals(diet.prices, "prices");
    check_non_negative(diet.requirements, "requirements");
    if (norm_inf(diet.requirements) == 0) reject("at least one requirement must be positive");
    diet.most_attributes = checked_limits(limits.attributes, diet.requirements, "attribute_limits",
                                          "rows in A", "the requirement");
    diet.most_products = checked_limits(limits.products, std::vector<double>(diet.prices.size()),
                                        "product_limits", "columns in A", "zero");
    if (const auto none = std::ranges::find(diet.most_attributes, 0.0);
        none != diet.most_attributes.end())
        reject("attribute_limits must be positive, but row ", none - diet.most_attributes.begin(),
               " is 0; to rule an attribute out, limit the products that have it to 0");
    std::ranges::replace(diet.requirements, 0.0, -kInfinity);
}

BalanceResult solve_game(const Diet& diet, const Method& method, const Settings& settings,
                         const BalanceResult* warm_start) {
    std::optional<Result> earlier;
    if (warm_start != nullptr) {
        earlier = *warm_start;
        // A result with limits has negative weights where they bind.
        for (double& weight : earlier->x.values) weight = std::max(weight, 0.0);
        const double total = norm_1(earlier->x.values);
        if (total > 0) {
            scale(earlier->x.values, 1 / total);
        } else {
            earlier->x = {};
        }
    }
    BalanceResult result{
        composite::solve(*diet.game, method, settings, earlier ? &*earlier : nullptr),
        {std::ssize(diet.prices)},
        kInfinity};
    if (result.bound > 0) {
        result.cost = 1 / result.bound;
        for (Index k = 0; const Index product : result.dual.indices)
            result.plan.push(product, result.cost * result.dual.values[k++] / diet.prices[product]);
    }
    return result;
}

/// The fraction of the requirements that money meets is the reciprocal of the cost.
template <class Record>
void invert_costs(Record& record) {
    const double least_cost = std::exchange(record.bound, 1 / record.objective);
    record.objective = least_cost > 0 ? 1 / least_cost : kInfinity;
}

BalanceResult solve_plan(const Diet& diet, Settings settings, const BalanceResult* warm_start) {
    const Index products = std::ssize(diet.prices);
    Problem problem({composite::function_of(Term{Linear{diet.prices}}, ""),
                     {.kind = Kind::limits,
                      .map = std::make_shared<LinearMap>(diet.supply),
                      .least = diet.requirements,
                      .most = diet.most_attributes}},
                    domains::box(std::vector<double>(products), diet.most_products));
    problem.strict = true;
    if (settings.callback) {
        settings.callback = [callback = settings.callback](Progress progress) {
            invert_costs(progress);
            return callback(progress);
        };
    }
    Result earlier;
    if (warm_start != nullptr && warm_start->plan.size > 0) {
        check_sparse_vector(earlier.x = warm_start->plan, products, "warm_start.plan");
        for (Index k = 0; const Index j : earlier.x.indices) {
            earlier.x.values[k] = std::clamp(earlier.x.values[k], 0.0, diet.most_products[j]);
            ++k;
        }
    }
    const Result found =
        composite::solve(problem, Corrective{}, settings, earlier.x.size > 0 ? &earlier : nullptr);

    BalanceResult result{found, {products}, found.objective};
    result.dual = {products};
    for (Index k = 0; k < found.x.nonzeros() && std::isfinite(result.cost); ++k) {
        const Index j = found.x.indices[k];
        result.plan.push(j, found.x.values[k]);
        result.dual.push(j, found.x.values[k] * diet.prices[j] / result.cost);
    }
    // The weights of a ray keep their own scale, and prove that no money is enough.
    const double unit = found.status == Status::infeasible ? 1 : found.bound;
    result.x = {std::ssize(diet.requirements)};
    for (Index i = 0; i < result.x.size && unit > 0; ++i) {
        const double y = found.multipliers[0][i];
        if (y != 0) result.x.push(i, -y * problem.functions[1].limit(i, y) / unit);
    }
    result.coreset = result.x.indices;
    result.multipliers = {};
    result.at_bounds = {};
    if (found.status == Status::infeasible) result.stall_cause = "no plan is within the limits";
    invert_costs(result);
    for (Progress& progress : result.history) invert_costs(progress);
    result.gap = result.objective - result.bound;
    return result;
}

}  // namespace

BalancedDevelopment::BalancedDevelopment(const MatrixView& supply,
                                         std::span<const double> requirements,
                                         std::span<const double> prices)
    : BalancedDevelopment(supply, requirements, prices, {}) {}

BalancedDevelopment::BalancedDevelopment(const MatrixView& supply,
                                         std::span<const double> requirements,
                                         std::span<const double> prices,
                                         const BalanceLimits& limits) {
    Diet diet{check_matrix(supply, "A"),
              {requirements.begin(), requirements.end()},
              {prices.begin(), prices.end()}};
    check_length(std::ssize(requirements), diet.supply.matrix->rows(), "requirements", "rows in A");
    check_length(std::ssize(prices), diet.supply.matrix->cols(), "prices", "columns in A");
    const auto is_limit = [](double most) { return most != kInfinity; };
    if (std::ranges::any_of(limits.attributes, is_limit) ||
        std::ranges::any_of(limits.products, is_limit)) {
        set_limits(diet, limits);
    } else {
        set_game(diet);
    }
    check_supplied(*diet.supply.matrix, requirements);
    diet_ = std::make_shared<Diet>(std::move(diet));
}

BalanceResult solve(const BalancedDevelopment& problem, const Method& method,
                    const Settings& settings, const BalanceResult* warm_start) {
    const Diet& diet = *problem.diet_;
    if (std::holds_alternative<Smoothing>(method)) reject_smoothing("balanced development");
    if (diet.game) return solve_game(diet, method, settings, warm_start);
    if (!std::holds_alternative<Corrective>(method))
        reject("FrankWolfe does not take upper limits; use Corrective");
    return solve_plan(diet, settings, warm_start);
}

}  // namespace corewolfe
