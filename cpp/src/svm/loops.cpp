#include "svm/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::svm {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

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
};

}  // namespace corewolfe::svm
