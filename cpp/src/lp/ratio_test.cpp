#include "lp/ratio_test.hpp"

#include <algorithm>
#include <cmath>

namespace corewolfe::lp {
namespace {

// Smaller entries of a tableau of order 1 may be nothing but accumulated rounding.
constexpr double kSmallestPivot = 1e-9;
// A reduced cost may overshoot zero by this much for the sake of a larger pivot.
constexpr double kOvershoot = 1e-13;
// A shorter step is taken if it offers a pivot this many times as large.
constexpr double kMuchLarger = 100;
// Few breakpoints are passed, so they are fetched in windows that grow by this factor.
constexpr double kWindowGrowth = 4;

}  // namespace

RatioTest::Outcome RatioTest::search(const Edge& edge, const Nonbasics& nonbasics,
                                     const Context& context) {
    const Index count = nonbasics.size();
    steps_.resize(count);
    found_.resize(count);
    sorted_.clear();
    flips_.clear();
    const double shortest = context.kernels().breakpoints(
        edge.row.data(), nonbasics.costs.data(), nonbasics.sides.data(), count, edge.direction,
        kSmallestPivot, steps_.data());
    const double limit = std::min(edge.longest_step, std::numeric_limits<double>::max());
    double slope = edge.slope;
    double low = -1;
    double high = std::max(shortest, kOvershoot);
    double growth = kWindowGrowth;
    while (low < limit && shortest <= limit) {
        high = std::min(high * growth, limit);
        const Index first = std::ssize(sorted_);
        const Index more =
            context.kernels().find_between(steps_.data(), count, low, high, found_.data());
        for (const Index j : std::span(found_).first(more)) {
            sorted_.push_back({steps_[j], std::abs(edge.row[j]), j});
        }
        std::ranges::sort(sorted_.begin() + first, sorted_.end(), {}, &Breakpoint::step);
        for (Index k = first; k < std::ssize(sorted_); ++k) {
            slope -= sorted_[k].rate * nonbasics.variables[sorted_[k].column].range();
            if (slope <= edge.flat_slope) return choose(k, edge);
        }
        low = high;
        growth = more == 0 ? growth * growth : kWindowGrowth;
    }
    for (const Breakpoint& passed : sorted_) flips_.push_back(passed.column);
    return {kNone, edge.longest_step};
}

RatioTest::Outcome RatioTest::choose(Index stop, const Edge& edge) {
    // Harris's rule: among breakpoints that tie with the last, take the largest pivot.
    Index chosen = stop;
    double reach = edge.longest_step;
    for (Index k = stop; k < std::ssize(sorted_) && sorted_[k].step <= reach; ++k) {
        reach = std::min(reach, sorted_[k].step + kOvershoot / sorted_[k].rate);
        if (sorted_[k].rate > sorted_[chosen].rate) chosen = k;
    }
    double largest = sorted_[chosen].rate;
    for (Index k = 0; k < stop; ++k) largest = std::max(largest, sorted_[k].rate);
    while (sorted_[chosen].rate * kMuchLarger < largest) chosen = --stop;

    for (Index k = 0; k < stop; ++k) flips_.push_back(sorted_[k].column);
    return {sorted_[chosen].column, sorted_[chosen].step};
}

}  // namespace corewolfe::lp
