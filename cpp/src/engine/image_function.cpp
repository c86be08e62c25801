#include "engine/image_function.hpp"

#include <algorithm>
#include <cmath>

#include "engine/line_search.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe {

double ImageFunction::line_search(std::span<const double> from, std::span<const double> to) const {
    std::vector<double> between(from.size());
    return minimise_convex([&](double alpha) {
        for (std::size_t i = 0; i < from.size(); ++i)
            between[i] = (1 - alpha) * from[i] + alpha * to[i];
        return value(between);
    });
}

double MaximumFunction::value(std::span<const double> image) const {
    return absolute_ ? norm_inf(image) : std::ranges::max(image);
}

double MaximumFunction::line_search(std::span<const double> from,
                                    std::span<const double> to) const {
    return minimise_maximum(from, to, absolute_);
}

SparseVector MaximumFunction::mean_subgradient(std::span<const double> image, double radius,
                                               Index samples, Random& random) const {
    const auto height = [&](double entry) { return absolute_ ? std::abs(entry) : entry; };
    const double floor = value(image) - 2 * radius;
    std::vector<Index> contenders;
    for (Index i = 0; i < std::ssize(image); ++i) {
        if (height(image[i]) >= floor) contenders.push_back(i);
    }
    SparseVector mean{std::ssize(image)};
    for (Index sample = 0; sample < samples; ++sample) {
        Index winner = -1;
        double top = 0;
        for (const Index i : contenders) {
            const double entry = image[i] + radius * random.symmetric();
            if (winner < 0 || height(entry) > height(top)) {
                winner = i;
                top = entry;
            }
        }
        mean.push(winner, absolute_ && top < 0 ? -1 : 1);
    }
    mean = canonical(mean);
    scale(mean.values, 1 / static_cast<double>(samples));
    return mean;
}

std::vector<double> mean_signs(std::span<const double> image, double radius, Index samples,
                               Random& random) {
    std::vector<double> signs(image.size());
    for (std::size_t i = 0; i < image.size(); ++i) {
        signs[i] = std::copysign(1.0, image[i]);
        if (!(std::abs(image[i]) < radius)) continue;
        Index positive = 0;
        for (Index sample = 0; sample < samples; ++sample)
            positive += image[i] + radius * random.symmetric() > 0 ? 1 : 0;
        signs[i] = static_cast<double>(2 * positive - samples) / static_cast<double>(samples);
    }
    return signs;
}

}  // namespace corewolfe
