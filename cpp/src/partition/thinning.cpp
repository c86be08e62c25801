#include "partition/thinning.hpp"

#include <algorithm>
#include <cmath>

namespace corewolfe::partition {
namespace {

// 32 MB of doubles at first, and never more than 256 MB, of which the solver makes a copy or two.
constexpr double kUsualValues = 1 << 22;
constexpr double kMostValues = 1 << 25;
// What a row costs beyond its values, in the same unit.
constexpr double kValuesOfOverhead = 24;

/// The most that each stratum may keep.
Index fair_share(std::vector<Index> counts, Index quota) {
    std::ranges::sort(counts);
    for (Index left = std::ssize(counts); const Index count : counts) {
        if (count * left > quota) return std::max<Index>(1, quota / left);
        quota -= count;
        --left;
    }
    return counts.back();
}

/// The weight is cut into equal slices, and a scrambled point in each picks an item.
struct Slicer {
    double slice = 0;
    Index slices = 0;
    Index remaining = 0;  ///< Items not yet passed.
    std::uint64_t key = 0;
    Index cut = 0;
    double passed = 0;
    double next = 0;

    void aim() { next = slice * (static_cast<double>(cut) + scrambled_fraction(key + cut)); }

    /// The weight that the next item stands for.
    double pass(double weight) {
        passed = --remaining == 0 ? kInfinity : passed + weight;
        const Index before = cut;
        for (; cut < slices && next < passed; aim()) ++cut;
        return slice * static_cast<double>(cut - before);
    }
};

}  // namespace

Budget Budget::for_data(Shape data, Index rows) {
    // A sample's error goes as the root of columns over rows, and a round shrinks the error by
    // that.
    constexpr Index kRowsPerColumn = 200;
    constexpr Index kFewestRows = 4096;
    const Index usual = std::max(kFewestRows, kRowsPerColumn * data.cols);
    return {data, static_cast<double>(rows > 0 ? rows : usual), kUsualValues};
}

Index Budget::quota(Index rows_in_part, double values_per_row) const {
    const double total = std::min(rows, values / (values_per_row + kValuesOfOverhead));
    // Among very many blocks, each still needs a few rows for each stratum. Merging thins them
    // again.
    constexpr double kLeastShare = 1.0 / 64;
    const double share = static_cast<double>(rows_in_part) / static_cast<double>(data.rows);
    return static_cast<Index>(std::ceil(total * std::max(share, kLeastShare)));
}

void Budget::make_room(double short_rows) {
    values = std::clamp(short_rows * 1.5 * kValuesOfOverhead, values, kMostValues);
}

bool Budget::grow(double values_per_row) {
    constexpr double kGrowth = 2;
    const Index before = quota(data.rows, values_per_row);
    if (before >= data.rows) return false;
    rows = kGrowth * static_cast<double>(before);
    values = std::clamp(rows * (values_per_row + kValuesOfOverhead), values, kMostValues);
    return quota(data.rows, values_per_row) > before;
}

std::vector<Chosen> thin(std::span<const std::uint16_t> strata, std::span<const double> weights,
                         Index quota, std::uint64_t key) {
    if (strata.empty()) return {};
    const auto weight_of = [&](Index i) { return weights.empty() ? 1 : weights[i]; };
    std::vector<Index> counts(std::ranges::max(strata) + 1);
    std::vector<AccurateSum> totals(counts.size());
    for (Index i = 0; i < std::ssize(strata); ++i) {
        counts[strata[i]] += weight_of(i) > 0 ? 1 : 0;
        if (!weights.empty()) totals[strata[i]].add(weights[i]);
    }
    const Index share = fair_share(counts, quota);
    std::vector<Slicer> slicers(counts.size());
    for (std::size_t s = 0; s < counts.size(); ++s) {
        if (counts[s] <= share) continue;
        const double total = weights.empty() ? static_cast<double>(counts[s]) : totals[s].value();
        slicers[s] = {total / static_cast<double>(share), share, counts[s],
                      scramble(scramble(key) + s)};
        slicers[s].aim();
    }
    std::vector<Chosen> chosen;
    for (Index i = 0; i < std::ssize(strata); ++i) {
        const double weight = weight_of(i);
        if (weight <= 0) continue;
        Slicer& slicer = slicers[strata[i]];
        const double stands_for = slicer.slices == 0 ? weight : slicer.pass(weight);
        if (stands_for > 0) chosen.push_back({i, stands_for});
    }
    return chosen;
}

}  // namespace corewolfe::partition
