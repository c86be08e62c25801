// Balanced development: the cheapest mix of products that meets every requirement.
#pragma once

#include "corewolfe/composite.hpp"

namespace corewolfe {

namespace composite {
struct Diet;
}

/// The objective is the fraction of all requirements that one unit of money can meet. `x` weighs
/// the attributes, and `dual` holds the products' shares of the budget.
struct BalanceResult : Result {
    SparseVector
        plan;  ///< Quantities that meet every requirement. Empty while the bound is not positive.
    double cost = 0;  ///< Of the plan: 1 / bound, or infinity.
};

/// Each is empty, or has an entry for each attribute or product, which may be infinite. They are
/// copied. Where an attribute's limit binds, its entry of a result's `x` is negative.
struct BalanceLimits {
    std::span<const double> attributes = {};
    std::span<const double> products = {};
};

/// A checked problem. It views `supply`, which must outlive it and stay unchanged.
class BalancedDevelopment {
public:
    /// Entry (i, j) of `supply` is the amount of attribute i in a unit of product j.
    BalancedDevelopment(const MatrixView& supply, std::span<const double> requirements,
                        std::span<const double> prices);
    /// With upper limits, which only `Corrective` takes. An attribute that has one may have a
    /// requirement of zero, which is none.
    BalancedDevelopment(const MatrixView& supply, std::span<const double> requirements,
                        std::span<const double> prices, const BalanceLimits& limits);

private:
    friend BalanceResult solve(const BalancedDevelopment&, const Method&, const Settings&,
                               const BalanceResult*);
    std::shared_ptr<const composite::Diet> diet_;
};

BalanceResult solve(const BalancedDevelopment& problem, const Method& method = Corrective{},
                    const Settings& settings = {}, const BalanceResult* warm_start = nullptr);

}  // namespace corewolfe
