// The convex function h of min h(Ax + b), and its common kinds.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/numeric.hpp"

namespace corewolfe {

/// The only source of randomness, for `Smoothing`. It is the same on every platform.
class Random {
public:
    explicit Random(std::uint64_t seed) : state_(scramble(seed)) {}
    /// Uniform in [-1, 1).
    double symmetric() { return 2 * scrambled_fraction(state_++) - 1; }

private:
    std::uint64_t state_;
};

class ImageFunction {
public:
    ImageFunction() = default;
    ImageFunction(const ImageFunction&) = delete;
    ImageFunction& operator=(const ImageFunction&) = delete;
    virtual ~ImageFunction() = default;

    [[nodiscard]] virtual double value(std::span<const double> image) const = 0;
    /// The step in [0, 1] that minimises h on the way from one image to another.
    /// By default it is found from values alone.
    [[nodiscard]] virtual double line_search(std::span<const double> from,
                                             std::span<const double> to) const;
};

/// The largest of the image's entries, or of their magnitudes.
class MaximumFunction final : public ImageFunction {
public:
    enum class Of : std::uint8_t { entries, magnitudes };

    explicit MaximumFunction(Of of) : absolute_(of == Of::magnitudes) {}

    [[nodiscard]] double value(std::span<const double> image) const override;
    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override;
    /// The mean subgradient at `samples` uniform points of the cube of this radius around the
    /// image.
    [[nodiscard]] SparseVector mean_subgradient(std::span<const double> image, double radius,
                                                Index samples, Random& random) const;

private:
    bool absolute_;
};

/// The mean sign of each entry, at such points.
std::vector<double> mean_signs(std::span<const double> image, double radius, Index samples,
                               Random& random);

}  // namespace corewolfe
