// Sums for proofs, where terms may cancel.
#pragma once

#include "kernels/numeric.hpp"

namespace corewolfe {

/// A sum in twice double precision, which knows how much even it has lost.
class WideSum {
public:
    WideSum() = default;
    explicit WideSum(double first) : high_(first), size_(std::abs(first)) {}

    void add(double term) {
        const Wide upper = Wide::sum(high_, term);
        high_ = upper.high;
        size_ += std::abs(term);
        add_low(upper.low);
    }
    void add(Wide term) {
        add(term.high);
        add_low(term.low);
    }
    void add_product(double a, double b) {
        const double product = a * b;
        add(product);
        add_low(std::fma(a, b, -product));
    }
    /// this += factor * other
    void add_product(double factor, const WideSum& other) {
        const double size = size_ + std::abs(factor) * other.size_;
        add_product(factor, other.high_);
        add_product(factor, other.low_);
        lost_ += std::abs(factor) * other.lost_;
        size_ = size;
    }

    [[nodiscard]] double value() const { return high_ + low_; }
    /// The most that the true sum differs from value(), which is zero if they are equal.
    [[nodiscard]] double error() const { return std::abs(Wide::sum(high_, low_).low) + 2 * lost_; }
    /// The sum of the terms' magnitudes.
    [[nodiscard]] double size() const { return size_; }
    /// Never above the true sum.
    [[nodiscard]] Wide floor() const {
        return Wide::sum(high_, lost_ == 0 ? low_ : std::nextafter(low_ - 2 * lost_, -kInfinity));
    }

private:
    void add_low(double term) {
        const Wide lower = Wide::sum(low_, term);
        low_ = lower.high;
        lost_ += std::abs(lower.low);
    }

    double high_ = 0;
    double low_ = 0;
    double lost_ = 0;
    double size_ = 0;
};

/// Whether a plain sum of `count` terms, whose magnitudes add up to at most `size`, could be off by
/// more than a result may misstate `value`. `verify` allows ten times as much.
inline bool rounding_shows(double size, Index count, double value) {
    constexpr double kNoticeable = 1e-11;
    return (4 + std::sqrt(static_cast<double>(count))) * kEpsilon * size >
           kNoticeable * std::abs(value);
}

}  // namespace corewolfe
