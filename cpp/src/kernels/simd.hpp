// A vector of doubles as wide as the instruction set being compiled for.
//
// Loops are compiled several times with different flags. They keep everything in a namespace that
// is unnamed or named for the instruction set, and call nothing from the standard library, because
// the linker could otherwise hand an AVX-512 copy of an inline function to the rest of the program.
#pragma once

#include "kernels/kernels.hpp"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

namespace corewolfe::kernels::COREWOLFE_LOOPS {

#if defined(__AVX512F__)
inline constexpr int kLanes = 8;
#elif defined(__AVX2__)
inline constexpr int kLanes = 4;
#else
inline constexpr int kLanes = 2;
#endif

using Vec = double __attribute__((vector_size(kLanes * sizeof(double))));

inline constexpr double kInfinity = __builtin_inf();

inline Vec load(const double* source) {
    Vec loaded;
    __builtin_memcpy(&loaded, source, sizeof loaded);
    return loaded;
}

inline Vec load(const float* source) {
    // Compilers turn this loop into one conversion, and split __builtin_convertvector in two.
    Vec loaded = {};
    for (int lane = 0; lane < kLanes; ++lane) loaded[lane] = source[lane];
    return loaded;
}

inline void store(double* target, Vec value) { __builtin_memcpy(target, &value, sizeof value); }

inline Vec broadcast(double value) { return value - Vec{}; }

inline double sum(Vec value) {
    // Halving keeps the chain of dependent additions short.
    double lanes[kLanes];
    store(lanes, value);
#pragma GCC unroll 4
    for (int half = kLanes / 2; half > 0; half /= 2) {
#pragma GCC unroll 4
        for (int lane = 0; lane < half; ++lane) lanes[lane] += lanes[lane + half];
    }
    return lanes[0];
}

inline double smallest(Vec values) {
    double least = kInfinity;
    for (int lane = 0; lane < kLanes; ++lane) least = values[lane] < least ? values[lane] : least;
    return least;
}

/// One bit for each lane with low < value <= high.
inline unsigned lanes_between(Vec values, Vec low, Vec high) {
#if defined(__AVX512F__)
    return _mm512_mask_cmp_pd_mask(_mm512_cmp_pd_mask(values, low, _CMP_GT_OQ), values, high,
                                   _CMP_LE_OQ);
#elif defined(__AVX2__)
    return _mm256_movemask_pd(__builtin_bit_cast(Vec, (values > low) & (values <= high)));
#else
    const auto inside = (values > low) & (values <= high);
    return static_cast<unsigned>((inside[0] & 1) | (inside[1] & 2));
#endif
}

inline Index smaller(Index a, Index b) { return a < b ? a : b; }

}  // namespace corewolfe::kernels::COREWOLFE_LOOPS
