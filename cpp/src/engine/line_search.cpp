#include "engine/line_search.hpp"

#include <algorithm>
#include <numbers>

#include "kernels/numeric.hpp"

namespace corewolfe {

double minimise_convex(const std::function<double(double)>& value) {
    // Sixty sections leave an interval of 3e-13.
    constexpr int kSections = 60;
    constexpr double kRatio = std::numbers::phi - 1;
    double low = 0;
    double high = 1;
    double left = 1 - kRatio;
    double right = kRatio;
    double left_value = value(left);
    double right_value = value(right);
    for (int section = 0; section < kSections; ++section) {
        if (left_value <= right_value) {
            high = right;
            right = left;
            right_value = left_value;
            left = high - kRatio * (high - low);
            left_value = value(left);
        } else {
            low = left;
            left = right;
            left_value = right_value;
            right = low + kRatio * (high - low);
            right_value = value(right);
        }
    }
    // An exact end keeps the iterate sparse.
    if (low == 0) return 0;
    return high == 1 ? 1 : left;
}

double minimise_maximum(std::span<const double> from, std::span<const double> to, bool absolute) {
    struct Line {
        double start;
        double slope;
        [[nodiscard]] double at(double step) const { return start + step * slope; }
    };
    const auto top_at = [&](double step) {
        Line top{-kInfinity, 0};
        double height = -kInfinity;
        for (std::size_t i = 0; i < from.size(); ++i) {
            Line line{from[i], to[i] - from[i]};
            if (absolute && line.at(step) < 0) line = {-line.start, -line.slope};
            if (line.at(step) > height) {
                top = line;
                height = line.at(step);
            }
        }
        return top;
    };

    Line falling = top_at(0);
    if (falling.slope >= 0) return 0;
    Line rising = top_at(1);
    if (rising.slope <= 0) return 1;
    // The minimum is where these two cross unless a third is higher there, which then replaces one.
    double floor = -kInfinity;
    while (true) {
        const double step =
            std::clamp((falling.start - rising.start) / (rising.slope - falling.slope), 0.0, 1.0);
        const double height = std::max(falling.at(step), rising.at(step));
        const Line top = top_at(step);
        if (top.at(step) <= height || top.slope == 0 || !(height > floor)) return step;
        floor = height;
        (top.slope < 0 ? falling : rising) = top;
    }
}

double find_flat_step(const std::function<double(double)>& slope_at) {
    constexpr int kMostProbes = 40;
    // The value is then within about the square of this of its least, in proportion.
    constexpr double kFlat = 1e-4;
    double low = 0;
    double high = 1;
    const double first_slope = slope_at(0);
    if (!(first_slope < 0)) return 0;
    double low_slope = first_slope;
    double high_slope = slope_at(1);
    if (high_slope <= 0) return 1;
    for (int probe = 1; probe <= kMostProbes; ++probe) {
        // Secants can creep along one side of a kink, so every third probe bisects.
        const double share = probe % 3 == 0 ? 0.5 : low_slope / (low_slope - high_slope);
        const double step = low + share * (high - low);
        const double slope = slope_at(step);
        if (std::abs(slope) <= -kFlat * first_slope) return step;
        (slope < 0 ? low : high) = step;
        (slope < 0 ? low_slope : high_slope) = slope;
    }
    return low;
}

void KinkedLine::add_magnitude(double weight, double from, double to) {
    const double rate = weight * std::abs(to - from);
    const bool shrinking = from > 0 ? to < from : from < 0 && to > from;
    slope_ += shrinking ? -rate : rate;
    if (shrinking && (from > 0 ? to < 0 : to > 0))
        kinks_.emplace_back(from / (from - to), 2 * rate);
}

double KinkedLine::minimiser() {
    if (slope_ >= 0) return 0;
    std::ranges::sort(kinks_);
    double slope = slope_;
    for (const auto& [step, rise] : kinks_) {
        slope += rise;
        if (slope >= 0) return step;
    }
    return 1;
}

}  // namespace corewolfe
