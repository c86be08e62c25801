// Small numerical helpers that every layer uses.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <compare>
#include <cstdint>
#include <limits>
#include <numeric>
#include <span>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Clang 14 and 15 cannot compile the views and subranges of GCC's library, so these two stand in.

template <class Container>
auto backwards(Container& items) {
    struct Reversed {
        Container* items;
        [[nodiscard]] auto begin() const { return items->rbegin(); }
        [[nodiscard]] auto end() const { return items->rend(); }
    };
    return Reversed{&items};
}

template <class Value>
void sort_and_deduplicate(std::vector<Value>& values) {
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());  // NOLINT(*-use-ranges)
}

/// Well-mixed bits that depend only on `key` (SplitMix64's finaliser): disorder without a seed.
inline std::uint64_t scramble(std::uint64_t key) {
    key += 0x9e3779b97f4a7c15U;
    key = (key ^ (key >> 30U)) * 0xbf58476d1ce4e5b9U;
    key = (key ^ (key >> 27U)) * 0x94d049bb133111ebU;
    return key ^ (key >> 31U);
}

/// scramble(key) as a number in [0, 1).
inline double scrambled_fraction(std::uint64_t key) {
    return static_cast<double>(static_cast<std::int64_t>(scramble(key) >> 11U)) * 0x1p-53;
}

/// A number in twice double precision. `low` is within the rounding of `high`.
struct Wide {
    double high = 0;
    double low = 0;

    /// Exact.
    static Wide sum(double a, double b) {
        const double high = a + b;
        const double taken = high - a;
        return {high, (a - (high - taken)) + (b - taken)};
    }
    auto operator<=>(const Wide&) const = default;
};

/// A sum whose error does not grow with the number of terms.
class AccurateSum {
public:
    void add(double term) {
        const Wide next = Wide::sum(sum_, term);
        sum_ = next.high;
        error_ += next.low;
    }
    [[nodiscard]] double value() const { return sum_ + error_; }

private:
    double sum_ = 0;
    double error_ = 0;
};

inline double norm_1(std::span<const double> values) {
    AccurateSum total;
    for (const double value : values) total.add(std::abs(value));
    return total.value();
}

inline Index count_nonzeros(std::span<const double> values) {
    return std::ssize(values) - std::ranges::count(values, 0.0);
}

// These two keep four running results, which do not wait for each other.

inline double norm_inf(std::span<const double> values) {
    std::array<double, 4> largest{};
    for (; values.size() >= largest.size(); values = values.subspan(largest.size())) {
        for (std::size_t k = 0; k < largest.size(); ++k)
            largest[k] = std::max(largest[k], std::abs(values[k]));
    }
    for (const double value : values) largest[0] = std::max(largest[0], std::abs(value));
    return std::ranges::max(largest);
}

inline double dot(std::span<const double> a, std::span<const double> b) {
    std::array<double, 4> sums{};
    for (; a.size() >= sums.size(); a = a.subspan(sums.size()), b = b.subspan(sums.size())) {
        for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += a[k] * b[k];
    }
    for (std::size_t k = 0; k < a.size(); ++k) sums[0] += a[k] * b[k];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

inline double norm_2(std::span<const double> values) { return std::sqrt(dot(values, values)); }

/// target += factor * values
inline void add_scaled(std::span<double> target, double factor, std::span<const double> values) {
    for (std::size_t j = 0; j < target.size(); ++j) target[j] += factor * values[j];
}

inline void scale(std::span<double> values, double factor) {
    for (double& value : values) value *= factor;
}

/// Replaces the values by the nearest that are non-negative and sum to 1.
inline void project_on_simplex(std::span<double> values) {
    const double top = std::ranges::max(values);
    // Newton's method on the threshold rises to it from below.
    double threshold = -1;
    for (double raised = threshold; raised >= threshold;) {
        threshold = raised;
        double sum = -1;
        double count = 0;
        for (const double value : values) {
            sum += value - top > threshold ? value - top : 0;
            count += value - top > threshold ? 1 : 0;
        }
        raised = sum / count;
        if (raised == threshold) break;
    }
    for (double& value : values) value = std::max(0.0, value - top - threshold);
}

/// The largest that is not over this size. It scales without rounding.
inline double power_of_two(double size) { return std::ldexp(1.0, std::ilogb(size)); }

inline Index round_up(Index count, Index multiple) {
    return (count + multiple - 1) / multiple * multiple;
}

/// 0, 1, ..., count - 1.
inline std::vector<Index> all_indices(Index count) {
    std::vector<Index> indices(count);
    std::iota(indices.begin(), indices.end(), Index{0});
    return indices;
}

/// For each of `count` items, a position where `chosen` lists it, or -1.
inline std::vector<std::int32_t> positions_in(std::span<const Index> chosen, Index count) {
    std::vector<std::int32_t> positions(count, -1);
    for (Index k = 0; k < std::ssize(chosen); ++k)
        positions[chosen[k]] = static_cast<std::int32_t>(k);
    return positions;
}

/// The first `fixed` positions, and then `kept` as counted from there.
inline std::vector<Index> after_first(Index fixed, std::span<const Index> kept) {
    std::vector<Index> positions = all_indices(fixed);
    for (const Index k : kept) positions.push_back(fixed + k);
    return positions;
}

/// Keeps the items at the increasing positions `kept`.
template <class Item>
void keep_positions(std::vector<Item>& items, std::span<const Index> kept) {
    for (Index k = 0; k < std::ssize(kept); ++k) {
        if (kept[k] != k) items[k] = std::move(items[kept[k]]);
    }
    items.erase(items.begin() + std::ssize(kept), items.end());
}

}  // namespace corewolfe
