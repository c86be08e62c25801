#include "svm/frank_wolfe/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::svm {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

unsigned negative_lanes(const std::uint8_t* labels) {
#if defined(__AVX2__)
    std::uint64_t bytes = 0;
    __builtin_memcpy(&bytes, labels, kLanes);
    return _mm_movemask_epi8(_mm_cvtsi64_si128(static_cast<std::int64_t>(bytes << 7U)));
#else
    return labels[0] + 2U * labels[1];
#endif
}

Index find_below(const double* values, const std::uint8_t* labels, Index count,
                 double positive_limit, double negative_limit, Index* found) {
    const Vec lowest = broadcast(-kInfinity);
    Index total = 0;
    Index j = 0;
    for (; j + kLanes <= count; j += kLanes) {
        const unsigned negative = negative_lanes(labels + j);
        const Vec value = load(values + j);
        unsigned lanes = (lanes_between(value, lowest, broadcast(positive_limit)) & ~negative) |
                         (lanes_between(-value, lowest, broadcast(negative_limit)) & negative);
        for (; lanes != 0; lanes &= lanes - 1) found[total++] = j + __builtin_ctz(lanes);
    }
    for (; j < count; ++j) {
        if (labels[j] != 0 ? -values[j] <= negative_limit : values[j] <= positive_limit)
            found[total++] = j;
    }
    return total;
}

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{
    .find_below = svm::find_below,
};

}  // namespace corewolfe::svm
