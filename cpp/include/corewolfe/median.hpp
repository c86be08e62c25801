// The geometric median: the point with the least weighted mean distance to the data.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"

namespace corewolfe {

namespace median {
struct Points;
}

/// `x` writes the median as a convex combination of the points. `dual` is the place whose
/// subgradient proves the bound.
struct MedianResult : Result {
    std::vector<double> median;
    /// One for each point of the coreset. Under these, the median is a median of the coreset alone.
    std::vector<double> coreset_weights;
};

/// A checked problem. It views its arguments, which must outlive it and stay unchanged.
class GeometricMedian {
public:
    /// Rows are points, and no `weights` means all ones.
    explicit GeometricMedian(const MatrixView& points, std::span<const double> weights = {});

private:
    friend MedianResult solve(const GeometricMedian&, const Method&, const Settings&,
                              const MedianResult*);
    std::shared_ptr<const median::Points> points_;
};

/// `warm_start` may come from other points of the same dimension.
MedianResult solve(const GeometricMedian& problem, const Method& method = Corrective{},
                   const Settings& settings = {}, const MedianResult* warm_start = nullptr);

}  // namespace corewolfe
