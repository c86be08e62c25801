// The scans of the simplex and of its pricing.
#pragma once

#include "kernels/simd.hpp"

namespace corewolfe::kernels::COREWOLFE_LOOPS {

inline void update_sketch(double* sketch, Index stride, Index count, const double* factors,
                          const double* pivot_row, double* lengths) {
    constexpr Index kVectors = kSketchWidth / kLanes;
    Vec pivot[kVectors];
    for (Index v = 0; v < kVectors; ++v) pivot[v] = load(pivot_row + v * kLanes);
    for (Index i = 0; i < count; ++i) {
        double* row = sketch + i * stride;
        const Vec factor = broadcast(factors[i]);
        Vec squares = {};
        for (Index v = 0; v < kVectors; ++v) {
            const Vec updated = load(row + v * kLanes) - factor * pivot[v];
            store(row + v * kLanes, updated);
            squares += updated * updated;
        }
        lengths[i] = sum(squares);
    }
}

inline double breakpoints(const double* row, const double* costs, const double* sides, Index count,
                          double direction, double min_rate, double* steps) {
    Vec least = broadcast(kInfinity);
    Index j = 0;
    for (; j + kLanes <= count; j += kLanes) {
        const Vec side = load(sides + j);
        const Vec rate = -direction * side * load(row + j);
        const Vec room = side * load(costs + j);
        const Vec step = rate > min_rate ? (room > 0 ? room : Vec{}) / rate : broadcast(kInfinity);
        store(steps + j, step);
        least = step < least ? step : least;
    }
    double shortest = kInfinity;
    for (int lane = 0; lane < kLanes; ++lane)
        shortest = least[lane] < shortest ? least[lane] : shortest;
    for (; j < count; ++j) {
        const double rate = -direction * sides[j] * row[j];
        const double room = sides[j] * costs[j];
        steps[j] = rate > min_rate ? (room > 0 ? room : 0) / rate : kInfinity;
        shortest = steps[j] < shortest ? steps[j] : shortest;
    }
    return shortest;
}

inline Index find_between(const double* values, Index count, double low, double high,
                          Index* found) {
    Index total = 0;
    Index j = 0;
    for (; j + kLanes <= count; j += kLanes) {
        unsigned lanes = lanes_between(load(values + j), broadcast(low), broadcast(high));
        for (; lanes != 0; lanes &= lanes - 1) found[total++] = j + __builtin_ctz(lanes);
    }
    for (; j < count; ++j) {
        if (values[j] > low && values[j] <= high) found[total++] = j;
    }
    return total;
}

}  // namespace corewolfe::kernels::COREWOLFE_LOOPS
