// Distances and forces from a place to dense points, in rows or in strips of long rows.
#include "median/loops.hpp"

#include "kernels/row_loops.hpp"

namespace corewolfe::median {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

/// Ones in the lanes of a row's last vector that belong to the row. The others hold the next row.
Vec tail_mask(Index width) {
    Vec mask = {};
    for (Index lane = 0; lane <= (width - 1) % kLanes; ++lane) mask[lane] = 1;
    return mask;
}

template <int Rows, class Value>
void distance_group(const Value* data, Index width, const double* point, Vec mask, double* out) {
    const Index last = (width - 1) / kLanes * kLanes;
    Vec totals[Rows];
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) {
        prefetch_ahead(data + r * width + last);
        const Vec difference = mask * (load(data + r * width + last) - load(point + last));
        totals[r] = difference * difference;
    }
    for (Index j = 0; j < last; j += kLanes) {
#pragma GCC unroll 4
        for (int r = 0; r < Rows; ++r) {
            prefetch_ahead(data + r * width + j);
            const Vec difference = load(data + r * width + j) - load(point + j);
            totals[r] += difference * difference;
        }
    }
#pragma GCC unroll 4
    for (int r = 0; r < Rows; ++r) out[r] = sum(totals[r]);
}

template <class Value>
void distances(const Value* data, Index count, Index width, const double* point, double* out) {
    const Vec mask = tail_mask(width);
    Index k = 0;
    for (; k + kRowsAtOnce <= count; k += kRowsAtOnce)
        distance_group<kRowsAtOnce>(data + k * width, width, point, mask, out + k);
    for (; k < count; ++k) distance_group<1>(data + k * width, width, point, mask, out + k);
    for (k = 0; k < count; ++k) out[k] = __builtin_sqrt(out[k]);
}

template <class Value>
void add_differences(const Value* data, Index count, Index width, const double* point,
                     const double* factors, double* out) {
    for (Index j = 0; j < width; j += kLanes) {
        const Vec origin = load(point + j);
        Vec totals[kRowsAtOnce] = {};
        Index k = 0;
        for (; k + kRowsAtOnce <= count; k += kRowsAtOnce) {
#pragma GCC unroll 4
            for (int r = 0; r < kRowsAtOnce; ++r)
                totals[r] += factors[k + r] * (load(data + (k + r) * width + j) - origin);
        }
        for (; k < count; ++k) totals[0] += factors[k] * (load(data + k * width + j) - origin);
        store(out + j, load(out + j) + ((totals[0] + totals[1]) + (totals[2] + totals[3])));
    }
}

FactorSums weiszfeld_factors(const double* distances, const double* weights, Index count,
                             double radius, double* factors) {
    Vec weighted = {};
    Vec stiffness = {};
    Vec least = broadcast(kInfinity);
    for (Index k = 0; k < count; k += kLanes) {
        const Vec distance = load(distances + k);
        const Vec weight = load(weights + k);
        const Vec factor = distance > radius ? weight / distance : Vec{};
        store(factors + k, factor);
        weighted += weight * distance;
        stiffness += factor;
        least = ((weight > 0) & (distance < least)) ? distance : least;
    }
    return {sum(weighted), sum(stiffness), smallest(least)};
}

template <class Value>
void load_strip(const Value* data, Index stride, Index count, Index width, const double* origin,
                double* out) {
    for (Index k = 0; k < count; ++k, data += stride, out += kStripWidth) {
        Index j = 0;
        for (; j + kLanes <= width; j += kLanes) {
            // There are more rows than the hardware follows.
            prefetch_ahead(data + j, kStripWidth * sizeof(Value));
            store(out + j, load(data + j) - load(origin + j));
        }
        for (; j < width; ++j) out[j] = data[j] - origin[j];
        for (; j < kStripWidth; ++j) out[j] = 0;
    }
}

void add_gram(const double* strip, Index count, double* gram) {
    // As many sums as the registers hold.
    constexpr int kTall = kLanes == 8 ? kGramRows : kGramRows / 2;
    for (Index i = 0; i < count; i += kTall) {
        for (Index k = 0; k <= i; k += kGramRows) {
            Vec totals[kTall][kGramRows] = {};
            for (Index j = 0; j < kStripWidth; j += kLanes) {
#pragma GCC unroll 4
                for (int r = 0; r < kTall; ++r) {
#pragma GCC unroll 4
                    for (int c = 0; c < kGramRows; ++c) {
                        totals[r][c] += load(strip + (i + r) * kStripWidth + j) *
                                        load(strip + (k + c) * kStripWidth + j);
                    }
                }
            }
#pragma GCC unroll 4
            for (int r = 0; r < kTall; ++r) {
#pragma GCC unroll 4
                for (int c = 0; c < kGramRows; ++c)
                    gram[(i + r) * count + k + c] += sum(totals[r][c]);
            }
        }
    }
}

template <class Value>
constexpr RowLoops<Value> kRowLoops{distances<Value>, add_differences<Value>, load_strip<Value>};

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{
    .rows = {kRowLoops<double>, kRowLoops<float>},
    .weiszfeld_factors = median::weiszfeld_factors,
    .add_gram = median::add_gram,
};

}  // namespace corewolfe::median
