// Quantile regression, with an optional l1 penalty.
#pragma once

#include <memory>
#include <span>

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"
#include "corewolfe/views.hpp"

namespace corewolfe {

namespace quantile {
struct Observations;
}

/// Minimise the weighted mean pinball loss of this quantile, plus `alpha * |coef|_1`.
struct QuantileLoss {
    double quantile = 0.5;
    double alpha = 0;
    bool fit_intercept = true;
};

/// Each is empty, or has an entry for each feature. They are copied.
struct QuantileOptions {
    std::span<const double> penalty_factor = {};  ///< What multiplies its penalty, from 0 up.
    std::span<const double> lower = {};  ///< Bounds on its coefficient, which may be infinite.
    std::span<const double> upper = {};
};

/// `x` holds the coefficients, and `dual` the examples' multipliers. The coreset is the examples
/// that the fit passes through.
struct QuantileResult : Result {
    double intercept = 0;
};

/// A checked problem. It views its arguments, which must outlive it and stay unchanged.
class QuantileRegression {
public:
    /// Rows are examples, and no `sample_weight` means all ones.
    QuantileRegression(const MatrixView& examples, std::span<const double> response,
                       QuantileLoss loss = {}, std::span<const double> sample_weight = {});

    /// The same data with another loss. The examples are not checked again.
    [[nodiscard]] QuantileRegression with_loss(QuantileLoss loss) const;
    /// Likewise with other options, which with_loss then keeps.
    [[nodiscard]] QuantileRegression with_options(const QuantileOptions& options) const;

private:
    friend quantile::Observations;
    std::shared_ptr<const quantile::Observations> observations_;
    QuantileLoss loss_;
};

/// Only `Corrective` applies. `warm_start` may come from other examples with the same features.
QuantileResult solve(const QuantileRegression& problem, const Method& method = Corrective{},
                     const Settings& settings = {}, const QuantileResult* warm_start = nullptr);

}  // namespace corewolfe
