// The weights that join an image's pixels to their neighbours.
#include <algorithm>
#include <cmath>
#include <utility>

#include "cut/grid/geometry.hpp"
#include "kernels/numeric.hpp"
#include "matrix/checks.hpp"
#include "matrix/large_arrays.hpp"

namespace corewolfe::cut {
namespace {

/// The weight across the sharpest contrast, beside 1 across none. It keeps boundaries short.
constexpr double kFloor = 1e-3;
/// A weight falls by a factor of e for this share of the contrast.
constexpr double kShareOfContrast = 0.5;
/// Past this many such factors, nothing is left beside the floor.
constexpr double kVanishing = 45;

std::vector<double> lengths_of_steps(const Grid& grid, std::span<const double> spacing) {
    if (!spacing.empty())
        check_length(std::ssize(spacing), std::ssize(grid.shape), "spacing", "axes of pixels");
    constexpr double kFarthest = 1e100;
    for (const double length : spacing) {
        if (!(length > 1 / kFarthest && length < kFarthest))
            reject("spacing must be positive and finite, got ", length);
    }
    std::vector<double> lengths;
    for (const std::vector<int>& step : grid.steps()) {
        double square = 0;
        for (std::size_t axis = 0; axis < step.size(); ++axis) {
            if (step[axis] != 0) square += spacing.empty() ? 1 : spacing[axis] * spacing[axis];
        }
        lengths.push_back(std::sqrt(square));
    }
    return lengths;
}

template <class Value>
class Pixels {
public:
    Pixels(const DenseView<Value>& view, std::span<const std::uint8_t> excluded)
        : values_(view.values.data()),
          channels_(view.cols),
          pixel_stride_(view.layout == Layout::row_major ? view.cols + view.gap : 1),
          channel_stride_(view.layout == Layout::row_major ? 1 : view.rows + view.gap),
          excluded_(excluded) {
        // The squares of floats fit a double anyway.
        if constexpr (std::is_same_v<Value, float>) return;
        double largest = 0;
        for (Index v = 0; v < view.rows; ++v) {
            for (Index c = 0; c < channels_ && takes_part(v); ++c)
                largest = std::max<double>(largest, std::abs(at(v, c)));
        }
        if (largest > 0 && std::isfinite(largest))
            scale = 1 / power_of_two(std::max(largest, std::numeric_limits<double>::min()));
    }

    [[nodiscard]] bool takes_part(Index v) const { return excluded_.empty() || excluded_[v] == 0; }
    [[nodiscard]] double squared_distance(Index u, Index v) const {
        const auto square = [&](Index c) {
            const double difference = scaled(u, c) - scaled(v, c);
            return difference * difference;
        };
        // A loop this short costs more than its body.
        if (channels_ == 3) return square(0) + square(1) + square(2);
        double sum = 0;
        for (Index c = 0; c < channels_; ++c) sum += square(c);
        return sum;
    }

    double scale = 1;  ///< Values are multiplied by it, so that no square overflows or vanishes.

private:
    [[nodiscard]] double at(Index v, Index c) const {
        return values_[v * pixel_stride_ + c * channel_stride_];
    }

    [[nodiscard]] double scaled(Index v, Index c) const {
        return std::is_same_v<Value, float> ? at(v, c) : scale * at(v, c);
    }

    const Value* values_;
    Index channels_;
    Index pixel_stride_;
    Index channel_stride_;
    std::span<const std::uint8_t> excluded_;
};

/// A weight as a function of the squared distance. In most images those are small whole numbers,
/// and their exponentials are looked up.
class Likeness {
public:
    Likeness(double contrast, double scale)
        : rate_(1 / (kShareOfContrast * contrast)), unit_(scale * scale), inverse_(1 / unit_) {
        for (double whole = 0; double& entry : table_) entry = computed(unit_ * whole++);
    }

    double operator()(double square) const {
        const double units = square * inverse_;
        if (!(units < kLookedUp)) return computed(square);
        const int whole = static_cast<int>(units);
        return whole * unit_ == square ? table_[whole] : computed(square);
    }

private:
    static constexpr int kLookedUp = 4096;

    [[nodiscard]] double computed(double square) const {
        return kFloor + std::exp(-std::min(rate_ * square, kVanishing));
    }

    double rate_;
    double unit_;
    double inverse_;
    std::array<double, kLookedUp> table_{};
};

template <class Value>
GridWeights weigh(const Grid& grid, const DenseView<Value>& view, const ContrastOptions& options) {
    const Geometry geometry(grid);
    const std::vector<double> lengths = lengths_of_steps(grid, options.spacing);
    check_layout(view, "image");
    check_length(view.rows, geometry.nodes(), "image", "pixels in the grid");
    if (!options.excluded.empty())
        check_length(std::ssize(options.excluded), view.rows, "excluded", "pixels in the grid");
    const Pixels pixels(view, options.excluded);
    const Index steps = geometry.steps();
    const auto for_each_edge = [&](const auto& body, const auto& after_run) {
        geometry.for_each_run([&](Index j, Index begin, Index end) {
            const Index offset = geometry.offsets()[j];
            for (Index v = begin; v < end; ++v) {
                if (pixels.takes_part(v) && pixels.takes_part(v + offset)) body(v, v + offset, j);
            }
            after_run();
        });
    };

    GridWeights found;
    assign_large(found.weights, geometry.nodes() * steps);
    AccurateSum total;
    double of_run = 0;
    Index edges = 0;
    for_each_edge(
        [&](Index tail, Index head, Index j) {
            of_run += found.weights[tail * steps + j] = pixels.squared_distance(tail, head);
            ++edges;
        },
        [&] { total.add(std::exchange(of_run, 0)); });

    if (!std::isfinite(total.value())) reject("image is not finite at a pixel that takes part");

    constexpr double kLeast = 1e-300;
    const double contrast = options.contrast
                                ? std::max(*options.contrast * pixels.scale * pixels.scale, kLeast)
                                : total.value() / static_cast<double>(std::max<Index>(edges, 1));
    const Likeness likeness(std::max(contrast, kLeast), pixels.scale);
    std::vector<double> factors = lengths;
    for (double& factor : factors) factor = options.strength / factor;
    for_each_edge(
        [&](Index tail, Index /*head*/, Index j) {
            double& weight = found.weights[tail * steps + j];
            weight = factors[j] * likeness(weight);
        },
        [] {});
    found.contrast = contrast / pixels.scale / pixels.scale;
    return found;
}

template <class Value, class Position>
GridWeights weigh(const Grid& /*grid*/, const CsrView<Value, Position>& /*view*/,
                  const ContrastOptions& /*options*/) {
    reject("image must be a dense matrix");
}

}  // namespace
}  // namespace corewolfe::cut

namespace corewolfe {

GridWeights contrast_weights(const Grid& grid, const MatrixView& image,
                             const ContrastOptions& options) {
    if (!(options.strength >= 0 && std::isfinite(options.strength)))
        reject("strength must be finite and not negative, got ", options.strength);
    if (options.contrast && !(*options.contrast > 0 && std::isfinite(*options.contrast)))
        reject("contrast must be positive and finite, got ", *options.contrast);
    return std::visit([&](const auto& view) { return cut::weigh(grid, view, options); }, image);
}

}  // namespace corewolfe
