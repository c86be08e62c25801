// Single-precision loops over dense rows, for work that only guides a solver.
#pragma once

#include "kernels/simd.hpp"

namespace corewolfe::kernels::COREWOLFE_LOOPS {

using Floats = float __attribute__((vector_size(sizeof(Vec))));
inline constexpr Index kFloatLanes = Index{2} * kLanes;

inline Floats load_floats(const float* source) {
    Floats loaded;
    __builtin_memcpy(&loaded, source, sizeof loaded);
    return loaded;
}

inline float sum(Floats value) {
    using Quad = float __attribute__((vector_size(4 * sizeof(float))));
    Quad quads[kFloatLanes / 4];
    __builtin_memcpy(quads, &value, sizeof value);
    Quad total = quads[0];
    for (Index q = 1; q < kFloatLanes / 4; ++q) total += quads[q];
    return (total[0] + total[2]) + (total[1] + total[3]);
}

/// Each lane moved towards zero by `level`, and no further than zero.
inline Floats shrink(Floats value, float level) {
    const Floats top = level - Floats{};
    const Floats below = value < top ? value : top;
    return value - (below > -top ? below : -top);
}

inline float shrunk_dot(const float* values, const float* scales, Index count, const float* sums,
                        float level) {
    const auto term = [&](Index j) {
        return load_floats(values + j) * load_floats(scales + j) *
               shrink(load_floats(sums + j), level);
    };
    // Pairs of terms halve the chain of additions, which sets the speed.
    Floats total = {};
    Index j = 0;
    for (; j + 2 * kFloatLanes <= count; j += 2 * kFloatLanes)
        total += term(j) + term(j + kFloatLanes);
    return sum(j < count ? total + term(j) : total);
}

inline void add_row(const float* values, Index count, float factor, float* sums) {
    for (Index j = 0; j < count; j += kFloatLanes) {
        const Floats total = load_floats(sums + j) + factor * load_floats(values + j);
        __builtin_memcpy(sums + j, &total, sizeof total);
    }
}

inline Excess excess_over(const float* sums, const float* scales, Index count, float level) {
    Floats excess = {};
    Floats slope = {};
    for (Index j = 0; j < count; j += kFloatLanes) {
        const Floats shrunk = shrink(load_floats(sums + j), level);
        const Floats scale = load_floats(scales + j);
        excess += scale * (shrunk < 0 ? -shrunk : shrunk);
        slope += shrunk != 0 ? scale : Floats{};
    }
    return {sum(excess), sum(slope)};
}

}  // namespace corewolfe::kernels::COREWOLFE_LOOPS
