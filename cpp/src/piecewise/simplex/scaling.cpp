#include "piecewise/simplex/scaling.hpp"

#include "kernels/numeric.hpp"

namespace corewolfe::piecewise {
namespace {

constexpr Index kSampled = 15;

/// A median, which is zero for a sparse column and leaves it sparse.
double typical_value(std::span<const double> values) {
    std::array<double, kSampled> sample{};
    for (Index k = 0; k < kSampled; ++k) sample[k] = values[k * std::ssize(values) / kSampled];
    std::ranges::nth_element(sample, sample.begin() + kSampled / 2);
    return sample[kSampled / 2];
}

/// An upper quartile of the deviations that are not zero.
double typical_deviation(std::span<const double> values, double centre) {
    std::array<double, kSampled> sample{};
    Index count = 0;
    const Index step = std::max<Index>(1, std::ssize(values) / kSampled);
    for (Index offset = 0; offset < step && count < kSampled; ++offset) {
        for (Index l = offset; l < std::ssize(values) && count < kSampled; l += step) {
            if (values[l] != centre) sample[count++] = std::abs(values[l] - centre);
        }
    }
    std::ranges::nth_element(sample.begin(), sample.begin() + 3 * count / 4,
                             sample.begin() + count);
    return sample[3 * count / 4];
}

}  // namespace

Scaling Scaling::of(std::span<const double> values, bool centred, double fallback) {
    const double centre = centred && !values.empty() ? typical_value(values) : 0;
    double deviation = typical_deviation(values, centre);
    // A column that is nearly all dust, as a narrow basis function is, goes by its few real values.
    constexpr double kDust = 1e-3;
    const double largest = norm_inf(values) - std::abs(centre);
    if (deviation < kDust * largest && largest <= fallback) deviation = kDust * largest;
    if (deviation == 0) deviation = centre != 0 ? std::abs(centre) : fallback;
    return {centre, deviation > 0 ? std::ldexp(1.0, std::ilogb(deviation)) : 1};
}

}  // namespace corewolfe::piecewise
