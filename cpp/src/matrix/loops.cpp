#include "matrix/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe {
namespace {

constexpr int kColumnsAtOnce = kernels::COREWOLFE_LOOPS::kLanes < 4 ? 2 : 4;
using Lanes = double __attribute__((vector_size(kColumnsAtOnce * sizeof(double))));

struct Totals {
    Lanes high, low, size;

    [[gnu::always_inline]] void add(double factor, Lanes value) {
        // A product that could be fused into the sums below would spoil them.
        Lanes product{};
        Lanes error{};
        for (int k = 0; k < kColumnsAtOnce; ++k) product[k] = __builtin_fma(factor, value[k], 0.0);
        for (int k = 0; k < kColumnsAtOnce; ++k)
            error[k] = __builtin_fma(factor, value[k], -product[k]);
        const Lanes sum = high + product;
        const Lanes taken = sum - high;
        low += ((high - (sum - taken)) + (product - taken)) + error;
        high = sum;
        size += product < 0 ? -product : product;
    }
};

template <class Value>
void add_rows(const Value* data, Index row_step, Index col_step, Index width, const Index* rows,
              const double* factors, Index count, const ColumnSums& sums) {
    // A run of rows stays in the cache while each strip of its columns is summed in registers.
    constexpr Index kRun = 16;
    for (Index first = 0; first < count; first += kRun) {
        const Index end = first + kRun < count ? first + kRun : count;
        for (Index j = 0; j < width; j += kColumnsAtOnce) {
            Totals totals;
            __builtin_memcpy(&totals.high, sums.high + j, sizeof(Lanes));
            __builtin_memcpy(&totals.low, sums.low + j, sizeof(Lanes));
            __builtin_memcpy(&totals.size, sums.size + j, sizeof(Lanes));
            const auto add_run = [&](const auto& place) {
                for (Index k = first; k < end; ++k) {
                    const Value* row = data + rows[k] * row_step;
                    if (k + kRun < count)
                        __builtin_prefetch(data + rows[k + kRun] * row_step + place(0));
                    Lanes value;
                    for (int lane = 0; lane < kColumnsAtOnce; ++lane)
                        value[lane] = row[place(lane)];
                    totals.add(factors[k], value);
                }
            };
            if (col_step == 1 && j + kColumnsAtOnce <= width) {
                add_run([&](int lane) { return j + lane; });
            } else {
                // The lanes past the width repeat the last column, into the sums' padding.
                add_run(
                    [&](int lane) { return (j + lane < width ? j + lane : width - 1) * col_step; });
            }
            __builtin_memcpy(sums.high + j, &totals.high, sizeof(Lanes));
            __builtin_memcpy(sums.low + j, &totals.low, sizeof(Lanes));
            __builtin_memcpy(sums.size + j, &totals.size, sizeof(Lanes));
        }
    }
}

template <class Value>
double dot_magnitudes(const Value* line, const double* vector, Index length) {
    using namespace kernels::COREWOLFE_LOOPS;
    Vec totals = {};
    Index j = 0;
    for (; j + kLanes <= length; j += kLanes) {
        const Vec values = load(line + j);
        totals += (values < 0 ? -values : values) * load(vector + j);
    }
    double total = sum(totals);
    for (; j < length; ++j) total += __builtin_fabs(line[j]) * vector[j];
    return total;
}

template <class Value>
void add_magnitudes(const Value* line, double factor, Index length, double* out) {
    for (Index j = 0; j < length; ++j) out[j] += factor * __builtin_fabs(line[j]);
}

}  // namespace

constinit const MatrixLoops MatrixLoops::COREWOLFE_ISA{
    .doubles = {add_rows<double>, dot_magnitudes<double>, add_magnitudes<double>},
    .floats = {add_rows<float>, dot_magnitudes<float>, add_magnitudes<float>},
};

}  // namespace corewolfe
