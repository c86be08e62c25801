// Minimisers over a step in [0, 1].
#pragma once

#include <functional>
#include <span>
#include <utility>
#include <vector>

namespace corewolfe {

/// For any convex function, by golden-section search.
double minimise_convex(const std::function<double(double)>& value);

/// Exactly, for the maximum over i of (1 - step) * from[i] + step * to[i]. With `absolute`, the
/// negated lines count too.
double minimise_maximum(std::span<const double> from, std::span<const double> to, bool absolute);

/// For a convex function given by its slope, by safeguarded secants.
double find_flat_step(const std::function<double(double)>& slope_at);

/// A linear function plus weighted magnitudes of linear functions, which is minimised exactly.
class KinkedLine {
public:
    void add_slope(double slope) { slope_ += slope; }
    /// Adds weight * |(1 - step) * from + step * to|.
    void add_magnitude(double weight, double from, double to);
    [[nodiscard]] double minimiser();

private:
    double slope_ = 0;                              // Just after a step of zero.
    std::vector<std::pair<double, double>> kinks_;  // Where the slope rises, and by how much.
};

}  // namespace corewolfe
