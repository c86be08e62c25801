// Distances from a point to the rows of a dense matrix.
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
        least = (weight > 0) & (distance < least) ? distance : least;
    }
    double nearest = kInfinity;
    for (int lane = 0; lane < kLanes; ++lane)
        nearest = least[lane] < nearest ? least[lane] : nearest;
    return {sum(weighted), sum(stiffness), nearest};
}

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{
    .rows = {RowLoops<double>{distances<double>, add_differences<double>},
             RowLoops<float>{distances<float>, add_differences<float>}},
    .weiszfeld_factors = median::weiszfeld_factors,
};

}  // namespace corewolfe::median
