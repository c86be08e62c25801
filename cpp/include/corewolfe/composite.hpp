// A problem of your own: a sum of convex terms, over a domain, under linear constraints.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <variant>
#include <vector>

#include "corewolfe/domains.hpp"
#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"

namespace corewolfe {

namespace composite {
struct Problem;
}

// Functions of Ax + b, where an empty `b` is zero. A result's `dual` has a multiplier for each row.

/// The largest entry.
struct MaxAffine {
    MatrixView a;
    std::span<const double> b = {};
};

/// The largest magnitude.
struct LInfNorm {
    MatrixView a;
    std::span<const double> b = {};
};

/// The weighted sum of magnitudes. Empty `weights` are ones.
struct L1Norm {
    MatrixView a;
    std::span<const double> b = {};
    std::span<const double> weights = {};
};

/// The weighted sum of the entries that are over zero.
struct Hinge {
    MatrixView a;
    std::span<const double> b = {};
    std::span<const double> weights = {};
};

/// The weighted sum of the entries' squares.
struct SumOfSquares {
    MatrixView a;
    std::span<const double> b = {};
    std::span<const double> weights = {};
};

/// The mean of the highest `1 - level` of the entries, whose weights are their relative chances.
struct CVaR {
    MatrixView a;
    std::span<const double> b = {};
    double level = 0.95;
    std::span<const double> weights = {};
};

/// `c . x`, which has no part in a result's `dual`.
struct Linear {
    std::span<const double> c;
};

/// The affine function `slope . x + offset`.
struct Minorant {
    std::vector<double> slope;
    double offset = 0;
};

/// Any convex function. A result's `dual` is a minorant: its slope, then its offset.
struct Oracle {
    std::function<double(std::span<const double> x)> value;
    /// Functions that are nowhere above the objective, and nearly equal to it within `eps` of x.
    /// At least one must touch it at x.
    std::function<std::vector<Minorant>(std::span<const double> x, double eps)> minorants;
};

/// A convex function with a gradient. It returns its value at x, and fills in the gradient. A
/// result's `dual` is a minorant, as for an `Oracle`.
struct Smooth {
    std::function<double(std::span<const double> x, std::span<double> gradient)> function;
};

using Objective = std::variant<MaxAffine, LInfNorm, L1Norm, Oracle>;

/// One of the functions that an objective adds up. A result's `dual` has theirs in order, each
/// times its multiple.
struct Term {
    std::variant<MaxAffine, LInfNorm, L1Norm, Oracle, Hinge, SumOfSquares, CVaR, Linear, Smooth>
        function;
    double multiple = 1;
    /// Whether `a` views the transpose of A, which is how to pass compressed sparse columns.
    bool transposed = false;
};

/// `lower <= Ax <= upper`. A limit may be infinite, and a side that is empty has none.
struct LinearConstraint {
    MatrixView a;
    std::span<const double> lower = {};
    std::span<const double> upper = {};
    bool transposed = false;
};

/// A checked problem. The data that it views must outlive it and stay unchanged.
class Composite {
public:
    Composite(const Objective& objective, DomainPtr domain);
    /// A null domain is all of space. Constraints, and a domain without end, need every term to be
    /// built in, and the domain to be made of boxes, simplices and l1 balls.
    explicit Composite(const std::vector<Term>& terms, DomainPtr domain = nullptr,
                       const std::vector<LinearConstraint>& constraints = {});

private:
    friend Result solve(const Composite&, const Method&, const Settings&, const Result*);
    std::shared_ptr<const composite::Problem> problem_;
};

/// The oracle is asked again for the `atoms` of a warm start. Without them, its `x` must be empty
/// or lie in the domain, which an oracle cannot check.
Result solve(const Composite& problem, const Method& method = Corrective{},
             const Settings& settings = {}, const Result* warm_start = nullptr);

}  // namespace corewolfe
