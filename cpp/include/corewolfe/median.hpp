// The geometric median: the point with the least weighted mean distance to the data.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <variant>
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

/// Sets of points, such as a pixel's colours on each date for every pixel. The three axes are the
/// sets, the points of a set, and the coordinates.
template <class Value>
struct StackView {
    std::span<const Value> values;
    std::array<Index, 3> shape = {};
    /// In values, and not negative. By default the last axis is the fastest, and there are no gaps.
    std::optional<std::array<Index, 3>> strides = std::nullopt;
};

using PointStack = std::variant<StackView<double>, StackView<float>, StackView<std::int16_t>,
                                StackView<std::uint16_t>, StackView<std::uint8_t>>;

/// A point is left out if its weight is zero, or if a coordinate is NaN, masked or `nodata`.
struct StackOptions {
    /// Empty for ones. Otherwise one set's, which all share, or those of each set in turn.
    std::span<const double> weights = {};
    /// Empty, or whether each of the stack's `values` is masked.
    std::span<const std::uint8_t> mask = {};
    std::optional<double> nodata = std::nullopt;
};

/// For each set. One without points has NaN, and has not converged.
struct Medians {
    std::vector<double> medians;  ///< Set after set.
    std::vector<double> objectives;
    std::vector<double> bounds;
    std::vector<bool> converged;
};

/// The median of each set, with its own bound. The stack is read in place. Of the settings, only
/// `tol`, `threads` and `poll` apply.
Medians geometric_medians(const PointStack& points, const StackOptions& options = {},
                          const Settings& settings = {});

}  // namespace corewolfe
