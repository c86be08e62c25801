// One term or constraint of a composite problem, as a function h of the image Ax + b.
#pragma once

#include <memory>
#include <string>

#include "corewolfe/composite.hpp"
#include "matrix/linear_map.hpp"

namespace corewolfe::composite {

/// A function is the largest value of `y . image - h*(y)`, and its kind says which y it allows.
enum class Kind : std::uint8_t {
    sum,      ///< Each y is within its row's limits.
    top,      ///< Likewise, and they add up to `multiple`, or their sizes to at most that.
    squares,  ///< Any y, at the price of its square over four times the row's upper limit.
    limits,   ///< A constraint. A row's y may point only at a side that has a limit.
    oracle,   ///< The image is x and a 1, and y is a minorant's slope and offset.
};

struct Function {
    Kind kind = Kind::sum;
    std::shared_ptr<const LinearMap> map = nullptr;
    // These may be empty: for zeros, for ones, and for no limit.
    std::span<const double> offsets = {};
    std::span<const double> weights = {};
    std::span<const double> least = {};
    std::span<const double> most = {};
    double multiple = 1;
    /// The limits of y, for each unit of weight.
    double lower_slope = 0;
    double upper_slope = 0;
    Oracle oracle = {};
    /// An oracle has this in place of that, if its only minorant is its tangent.
    Smooth smooth = {};
    /// Whether a result's `dual` shows its y.
    bool shown = true;

    // The problem sets these. The first two are its place in the image and in the dual.
    Index first = 0;
    Index size = 0;
    double largest_offset = 0;
    /// With respect to the largest entry of the image. Only a polyhedral term has a true one.
    double lipschitz = 0;

    template <class Vector>
    [[nodiscard]] auto part_of(Vector& all) const {
        return std::span(all).subspan(first, size);
    }
    [[nodiscard]] double offset(Index i) const { return offsets.empty() ? 0 : offsets[i]; }
    [[nodiscard]] double weight(Index i) const { return weights.empty() ? 1 : weights[i]; }
    [[nodiscard]] double lower(Index i) const { return lower_slope * weight(i); }
    [[nodiscard]] double upper(Index i) const {
        return std::min(upper_slope * weight(i), kind == Kind::top ? multiple : kInfinity);
    }
    /// A constraint's limit, over the row if `side` is positive and otherwise under it.
    [[nodiscard]] double limit(Index i, double side) const {
        if (side > 0) return most.empty() ? kInfinity : most[i];
        return least.empty() ? -kInfinity : least[i];
    }
    /// Whether the function is infinite, or grows faster than any line, far out on that side.
    [[nodiscard]] bool bars(Index i, double side) const {
        return kind == Kind::limits ? std::isfinite(limit(i, side))
                                    : kind == Kind::squares && upper(i) > 0;
    }
    /// Whether the function depends on this entry.
    [[nodiscard]] bool counts(Index i) const {
        return lower(i) != 0 || upper(i) != 0 || bars(i, 1) || bars(i, -1);
    }
    [[nodiscard]] bool is_smooth() const {
        return kind == Kind::squares || smooth.function ||
               (kind == Kind::sum && lower_slope == upper_slope);
    }
    /// Whether a top goes by the entries' magnitudes.
    [[nodiscard]] bool absolute() const { return kind == Kind::top && lower_slope < 0; }
    /// Whether a top is that of one entry.
    [[nodiscard]] bool is_maximum() const {
        return kind == Kind::top && weights.empty() && upper_slope >= multiple;
    }
    [[nodiscard]] double height(double entry) const { return absolute() ? std::abs(entry) : entry; }
    /// Whether a y of zeros proves all that any does of its least value, which is zero.
    [[nodiscard]] bool is_norm() const;

    /// A constraint's is zero.
    [[nodiscard]] double value(std::span<const double> image) const;
    /// The height of the lowest entry that counts in a top.
    [[nodiscard]] double threshold(std::span<const double> image) const;
    /// Not for an oracle, and nor are the next two.
    void subgradient(std::span<const double> image, std::span<double> y) const;
    /// Moves y to a near one that is allowed.
    void admit(std::span<double> y) const;
    /// sum += y . image - h*(y). With an empty image, that is all but the slope's part.
    void add_support(std::span<const double> y, std::span<const double> image,
                     ExactEntry& sum) const;
};

/// Moves values that are not negative, within the limits that `range` gives for each, until they
/// add up to `total`. Those that are strictly within them move if they suffice, which keeps the
/// support.
template <class Range>
void make_up_sum(std::span<double> values, double total, const Range& range) {
    for (const bool any : {false, true}) {
        const double lacking = total - norm_1(values);
        if (std::abs(lacking) <= 2 * kEpsilon * total) return;
        const auto room = [&](Index i) {
            const auto [lower, upper] = range(i);
            const double above = std::max(upper - values[i], 0.0);
            const double below = values[i] - lower;
            return !any ? std::min(below, above) : (lacking > 0 ? above : below);
        };
        AccurateSum rooms;
        for (Index i = 0; i < std::ssize(values); ++i) rooms.add(room(i));
        const double share = lacking / rooms.value();
        if (!std::isfinite(share) || (std::abs(share) > 1 && !any)) continue;
        for (Index i = 0; i < std::ssize(values); ++i) {
            const auto [lower, upper] = range(i);
            values[i] = std::max(lower, std::min(values[i] + share * room(i), upper));
        }
    }
}

}  // namespace corewolfe::composite
