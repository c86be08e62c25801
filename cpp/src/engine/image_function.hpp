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

/// A function whose subgradients are cheap to sample.
class PolyhedralFunction : public ImageFunction {
public:
    /// The mean subgradient at `samples` uniform points of the cube of this radius around the
    /// image.
    [[nodiscard]] virtual SparseVector mean_subgradient(std::span<const double> image,
                                                        double radius, Index samples,
                                                        Random& random) const = 0;
};

/// The largest of the image's entries, or of their magnitudes.
class MaximumFunction final : public PolyhedralFunction {
public:
    enum class Of : std::uint8_t { entries, magnitudes };

    explicit MaximumFunction(Of of) : absolute_(of == Of::magnitudes) {}

    [[nodiscard]] double value(std::span<const double> image) const override;
    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override;
    [[nodiscard]] SparseVector mean_subgradient(std::span<const double> image, double radius,
                                                Index samples, Random& random) const override;

private:
    bool absolute_;
};

/// The weighted sum of magnitudes. No weights means ones.
class L1Function final : public PolyhedralFunction {
public:
    explicit L1Function(std::span<const double> weights) : weights_(weights) {}

    [[nodiscard]] double weight(Index i) const { return weights_.empty() ? 1 : weights_[i]; }
    [[nodiscard]] double value(std::span<const double> image) const override;
    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override;
    [[nodiscard]] SparseVector mean_subgradient(std::span<const double> image, double radius,
                                                Index samples, Random& random) const override;

private:
    std::span<const double> weights_;
};

}  // namespace corewolfe
