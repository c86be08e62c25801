#include "svm/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::svm {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

using Floats = float __attribute__((vector_size(sizeof(Vec))));
constexpr Index kFloatLanes = Index{2} * kLanes;

Floats load_floats(const float* source) {
    Floats loaded;
    __builtin_memcpy(&loaded, source, sizeof loaded);
    return loaded;
}

float sum(Floats value) {
    using Quad = float __attribute__((vector_size(4 * sizeof(float))));
    Quad quads[kFloatLanes / 4];
    __builtin_memcpy(quads, &value, sizeof value);
    Quad total = quads[0];
    for (Index q = 1; q < kFloatLanes / 4; ++q) total += quads[q];
    return (total[0] + total[2]) + (total[1] + total[3]);
}

/// Each lane moved towards zero by `level`, and no further than zero.
Floats shrink(Floats value, float level) {
    const Floats top = level - Floats{};
    const Floats below = value < top ? value : top;
    return value - (below > -top ? below : -top);
}

float shrunk_dot(const float* values, const float* scales, Index count, const float* sums,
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

void add_row(const float* values, Index count, float factor, float* sums) {
    for (Index j = 0; j < count; j += kFloatLanes) {
        const Floats total = load_floats(sums + j) + factor * load_floats(values + j);
        __builtin_memcpy(sums + j, &total, sizeof total);
    }
}

Excess excess_over(const float* sums, const float* scales, Index count, float level) {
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

unsigned negative_lanes(const std::int8_t* signs) {
#if defined(__AVX2__)
    std::int64_t bytes = 0;
    __builtin_memcpy(&bytes, signs, kLanes);
    return _mm_movemask_epi8(_mm_cvtsi64_si128(bytes));
#else
    return (signs[0] < 0 ? 1U : 0U) | (signs[1] < 0 ? 2U : 0U);
#endif
}

Index find_below(const double* values, const std::int8_t* signs, Index count, double positive_limit,
                 double negative_limit, Index* found) {
    const Vec lowest = broadcast(-kInfinity);
    Index total = 0;
    Index j = 0;
    for (; j + kLanes <= count; j += kLanes) {
        const unsigned negative = negative_lanes(signs + j);
        const Vec value = load(values + j);
        unsigned lanes = (lanes_between(value, lowest, broadcast(positive_limit)) & ~negative) |
                         (lanes_between(-value, lowest, broadcast(negative_limit)) & negative);
        for (; lanes != 0; lanes &= lanes - 1) found[total++] = j + __builtin_ctz(lanes);
    }
    for (; j < count; ++j) {
        if (signs[j] < 0 ? -values[j] <= negative_limit : values[j] <= positive_limit)
            found[total++] = j;
    }
    return total;
}

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{
    .find_below = svm::find_below,
    .shrunk_dot = svm::shrunk_dot,
    .add_row = svm::add_row,
    .excess_over = svm::excess_over,
};

}  // namespace corewolfe::svm
