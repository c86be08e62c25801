// The support vector machine with an l1 penalty.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"
#include "corewolfe/views.hpp"

namespace corewolfe {

namespace svm {
struct Examples;
}

/// Which of the two equivalent linear programs to solve.
struct SvmForm {
    enum class Kind : std::uint8_t { hinge, reduced_hulls };
    Kind kind = Kind::hinge;
    double parameter = 1;

    /// Minimise `|coef|_1 + C * (sum of weighted losses)`.
    static SvmForm with_c(double c) { return {Kind::hinge, c}; }
    /// Minimise the infinity-norm distance between the hulls with multipliers capped at `weight /
    /// R`.
    static SvmForm with_r(double r) { return {Kind::reduced_hulls, r}; }
};

/// What an example loses with a margin m: max(0, 1 - m), or the square of that.
enum class SvmLoss : std::uint8_t { hinge, squared_hinge };

/// Only the C form takes other values than these.
struct SvmOptions {
    bool fit_intercept = true;
    /// What multiplies each feature's penalty, from 0 up. It is copied, and empty means all ones.
    std::span<const double> penalty_factor = {};
    SvmLoss loss = SvmLoss::hinge;
};

/// `x` holds the examples' multipliers and `dual` the features' weights.
struct SvmResult : Result {
    SparseVector coef;  ///< An example is positive when `coef . example + intercept > 0`.
    double intercept = 0;
};

/// A checked problem. It views its arguments, which must outlive it and stay unchanged.
class L1SVM {
public:
    /// Rows are examples, `signs` are +1 or -1, and no `sample_weight` means all ones.
    /// Throws std::invalid_argument, naming the argument and the first offending row.
    L1SVM(const MatrixView& examples, std::span<const std::int8_t> signs, SvmForm form = {},
          std::span<const double> sample_weight = {});

    /// The same data with another C or R. The examples are not checked again.
    [[nodiscard]] L1SVM with_form(SvmForm form) const;
    /// Likewise with other options, which the other two then keep.
    [[nodiscard]] L1SVM with_options(const SvmOptions& options) const;
    /// The same examples with other labels and weights, as for another class or another fold.
    [[nodiscard]] L1SVM with_labels(std::span<const std::int8_t> signs,
                                    std::span<const double> sample_weight = {}) const;

private:
    friend SvmResult solve(const L1SVM&, const Method&, const Settings&, const SvmResult*);
    std::shared_ptr<const svm::Examples> examples_;
};

/// `warm_start` may come from either form and from other examples, with the same features.
SvmResult solve(const L1SVM& problem, const Method& method = Corrective{},
                const Settings& settings = {}, const SvmResult* warm_start = nullptr);

}  // namespace corewolfe
