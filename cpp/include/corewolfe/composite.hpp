// A nonsmooth convex objective over any set that has a linear oracle.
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

using Objective = std::variant<MaxAffine, LInfNorm, L1Norm, Oracle>;

/// A checked problem. The data that the objective views must outlive it and stay unchanged.
class Composite {
public:
    Composite(const Objective& objective, DomainPtr domain);

private:
    friend Result solve(const Composite&, const Method&, const Settings&, const Result*);
    std::shared_ptr<const composite::Problem> problem_;
};

/// The `x` of a warm start must be empty or lie in the domain, which an oracle cannot check.
Result solve(const Composite& problem, const Method& method = Corrective{},
             const Settings& settings = {}, const Result* warm_start = nullptr);

}  // namespace corewolfe
