// Passes over the rows of a dense matrix.
#pragma once

#include "kernels/simd.hpp"

namespace corewolfe::kernels::COREWOLFE_LOOPS {

// Several rows at once share each load of the other operand and keep more memory streams busy.
inline constexpr int kRowsAtOnce = 4;
// Short rows end before the hardware prefetcher has caught on, so fetch this many bytes ahead.
inline constexpr Index kPrefetchBytes = 4096;

template <class Value>
void prefetch_ahead(const Value* address, Index bytes = kPrefetchBytes) {
    // The address may lie past the array, where pointer arithmetic is undefined.
    const auto ahead = reinterpret_cast<std::uintptr_t>(address) + bytes;
    __builtin_prefetch(reinterpret_cast<const void*>(ahead));  // NOLINT(performance-no-int-to-ptr)
}

template <int Rows, class Value>
void combine_group(const Value* const* rows, const double* weights, Index width, double* out) {
    Vec factors[Rows];
    for (int r = 0; r < Rows; ++r) factors[r] = broadcast(weights[r]);
    Index j = 0;
    for (; j + kLanes <= width; j += kLanes) {
        Vec total = load(out + j);
        for (int r = 0; r < Rows; ++r) total += factors[r] * load(rows[r] + j);
        store(out + j, total);
    }
    for (; j < width; ++j) {
        double total = out[j];
        for (int r = 0; r < Rows; ++r) total += weights[r] * rows[r][j];
        out[j] = total;
    }
}

template <class Value>
void combine(const Value* data, Index stride, const Index* rows, const double* weights, Index count,
             Index width, double* out) {
    const auto row = [&](Index k) { return data + (rows != nullptr ? rows[k] : k) * stride; };
    // The rows of a group lie far apart, since adjacent short rows would be a single stream.
    const Index apart = count / kRowsAtOnce;
    for (Index k = 0; k < apart; ++k) {
        const Value* group[kRowsAtOnce];
        double factors[kRowsAtOnce];
        for (int r = 0; r < kRowsAtOnce; ++r) {
            group[r] = row(k + r * apart);
            factors[r] = weights[k + r * apart];
        }
        combine_group<kRowsAtOnce>(group, factors, width, out);
    }
    for (Index k = apart * kRowsAtOnce; k < count; ++k) {
        const Value* single = row(k);
        combine_group<1>(&single, weights + k, width, out);
    }
}

template <int Rows, class Value>
[[gnu::always_inline]] inline void dot_group(const Value* data, Index stride, Index width,
                                             const double* vector, double* out, Index out_stride) {
    // Unless every loop over them is unrolled, they live in memory, which short rows cannot afford.
    Vec totals[Rows];
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) totals[r] = Vec{};
    Index j = 0;
    for (; j + kLanes <= width; j += kLanes) {
        const Vec factor = load(vector + j);
#pragma GCC unroll 4
        for (int r = 0; r < Rows; ++r) {
            prefetch_ahead(data + r * stride + j);
            totals[r] += factor * load(data + r * stride + j);
        }
    }
    double sums[Rows];
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) sums[r] = sum(totals[r]);
    for (; j < width; ++j) {
#pragma GCC unroll 4
        for (int r = 0; r < Rows; ++r) sums[r] += vector[j] * data[r * stride + j];
    }
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) out[r * out_stride] = sums[r];
}

template <class Value>
void dot(const Value* data, Index stride, Index count, Index width, const double* vector,
         double* out) {
    // The rows of a group lie far apart, since adjacent short rows would be a single stream.
    const Index apart = count / kRowsAtOnce;
    for (Index k = 0; k < apart; ++k)
        dot_group<kRowsAtOnce>(data + k * stride, apart * stride, width, vector, out + k, apart);
    for (Index k = apart * kRowsAtOnce; k < count; ++k)
        dot_group<1>(data + k * stride, stride, width, vector, out + k, 1);
}

template <class Value>
void gathered_dots(const Value* data, Index stride, Index count, const Index* columns,
                   const double* weights, Index used, double* out) {
    // Nearly every value read misses the cache, so the reads of many rows are kept in flight.
    constexpr Index kRows = 8;
    constexpr Index kRowsAhead = 2 * kRows;
    Index k = 0;
    for (; k + kRows <= count; k += kRows) {
        const Value* rows = data + k * stride;
        const Value* ahead = data + smaller(k + kRowsAhead, count - kRows) * stride;
        double totals[kRows] = {};
        for (Index p = 0; p < used; ++p) {
#pragma GCC unroll 8
            for (Index r = 0; r < kRows; ++r) {
                if (p < kRows) __builtin_prefetch(ahead + r * stride + columns[p]);
                totals[r] += weights[p] * rows[r * stride + columns[p]];
            }
        }
        for (Index r = 0; r < kRows; ++r) out[k + r] = totals[r];
    }
    for (; k < count; ++k) {
        out[k] = 0;
        for (Index p = 0; p < used; ++p) out[k] += weights[p] * data[k * stride + columns[p]];
    }
}

template <class Value>
double largest_magnitude(const Value* data, Index count) {
    // Without the sign bit, floats order like integers, with infinity and NaN on top.
    using Bits = std::conditional_t<sizeof(Value) == 4, std::int32_t, std::int64_t>;
    using BitsVec [[gnu::vector_size(sizeof(Vec))]] = Bits;
    constexpr Index kWidth = sizeof(Vec) / sizeof(Value);
    constexpr auto kMagnitude = static_cast<Bits>(~std::make_unsigned_t<Bits>{0} >> 1U);

    const Index part = count / (kRowsAtOnce * kWidth) * kWidth;
    BitsVec tops[kRowsAtOnce] = {};
    for (Index j = 0; j < part; j += kWidth) {
        for (int r = 0; r < kRowsAtOnce; ++r) {
            BitsVec bits;
            prefetch_ahead(data + r * part + j);
            __builtin_memcpy(&bits, data + r * part + j, sizeof bits);
            bits &= kMagnitude;
            tops[r] = bits > tops[r] ? bits : tops[r];
        }
    }
    Bits top = 0;
    for (const BitsVec& lanes : tops) {
        for (Index lane = 0; lane < kWidth; ++lane) top = lanes[lane] > top ? lanes[lane] : top;
    }
    for (Index j = kRowsAtOnce * part; j < count; ++j) {
        const Bits bits = __builtin_bit_cast(Bits, data[j]) & kMagnitude;
        top = bits > top ? bits : top;
    }
    return __builtin_bit_cast(Value, top);
}

}  // namespace corewolfe::kernels::COREWOLFE_LOOPS
