#include "piecewise/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::piecewise {
namespace {

// Rows are short, so no more than four lanes pay.
constexpr int kWidth = kernels::COREWOLFE_LOOPS::kLanes < 4 ? 2 : 4;
using Lanes = double __attribute__((vector_size(kWidth * sizeof(double))));

Lanes read(const double* source) {
    Lanes lanes;
    __builtin_memcpy(&lanes, source, sizeof lanes);
    return lanes;
}

#if defined(__AVX2__)
Lanes read(const float* source) { return _mm256_cvtps_pd(_mm_loadu_ps(source)); }

/// Broadcasts and blends, unlike insertions and gathers, run several to a cycle on every processor.
Lanes read_at(const double* source, const std::int32_t* places) {
    const auto at = [&](int k) { return _mm256_broadcast_sd(source + places[k]); };
    return _mm256_blend_pd(_mm256_blend_pd(at(0), at(1), 0b0010),
                           _mm256_blend_pd(at(2), at(3), 0b1000), 0b1100);
}
#else
Lanes read(const float* source) { return Lanes{source[0], source[1]}; }

Lanes read_at(const double* source, const std::int32_t* places) {
    return Lanes{source[places[0]], source[places[1]]};
}
#endif

void write(double* target, Lanes lanes) { __builtin_memcpy(target, &lanes, sizeof lanes); }

double total_of(Lanes lanes) {
    double total = lanes[0] + lanes[kWidth / 2];
    if constexpr (kWidth == 4) total += lanes[1] + lanes[kWidth - 1];
    return total;
}

Lanes shrink(Lanes value, double level) {
    const Lanes top = level - Lanes{};
    const Lanes below = value < top ? value : top;
    return value - (below > -top ? below : -top);
}

/// Pairs of terms halve the chain of additions, which sets the speed.
template <class Term>
[[gnu::always_inline]] inline double add_up(Index count, const Term& term) {
    Lanes total = {};
    Index k = 0;
    for (; k + 1 < count; k += 2) total += term(k) + term(k + 1);
    return total_of(k < count ? total + term(k) : total);
}

[[gnu::always_inline]] inline double score(const Epoch& epoch, const Columns& columns,
                                           const RowState& row) {
    const double* sums = columns.sums;
    const double level = columns.level;
    if (epoch.dense != nullptr) {
        const float* values = epoch.dense + row.start;
        return columns.pace * add_up(row.length / kWidth, [&](Index k) {
                   const Index j = k * kWidth;
                   return read(values + j) * read(columns.scales + j) *
                          shrink(read(sums + j), level);
               });
    }
    const Entries* entries = epoch.sparse + row.start / kRowPadding;
    return columns.pace * add_up(row.length / kRowPadding, [&](Index k) {
               const auto term = [&](int p) {
                   return read(entries[k].scaled_values + p) *
                          shrink(read_at(sums, entries[k].places + p), level);
               };
               if constexpr (kWidth < kRowPadding) return term(0) + term(kWidth);
               return term(0);
           });
}

void add_row(const Epoch& epoch, const RowState& row, double factor, double* sums) {
    const Index length = row.length;
    if (epoch.dense != nullptr) {
        const float* values = epoch.dense + row.start;
        for (Index j = 0; j < length; j += kWidth)
            write(sums + j, read(sums + j) + factor * read(values + j));
        return;
    }
    const Entries* entries = epoch.sparse + row.start / kRowPadding;
    for (Index k = 0; k < length / kRowPadding; ++k) {
        for (int p = 0; p < kRowPadding; p += kWidth) {
            const std::int32_t* places = entries[k].places + p;
            const Lanes updated = read_at(sums, places) + factor * read(entries[k].values + p);
            for (int lane = 0; lane < kWidth; ++lane) sums[places[lane]] = updated[lane];
        }
    }
}

/// The processor cannot foresee which rows sleep, or where the next run begins. Unless this is
/// inlined, GCC takes it to have no effect and drops it.
[[gnu::always_inline]] inline void prefetch(const Epoch& epoch, Index k) {
    constexpr Index kRowsAhead = 3;
    constexpr Index kLines = 4;
    if (k + 3 * kRowsAhead >= epoch.count) return;
    __builtin_prefetch(epoch.rows + epoch.order[k + 3 * kRowsAhead]);
    const Index start = epoch.rows[epoch.order[k + kRowsAhead]].start;
    const char* first = epoch.dense != nullptr
                            ? reinterpret_cast<const char*>(epoch.dense + start)
                            : reinterpret_cast<const char*>(epoch.sparse + start / kRowPadding);
    for (Index line = 0; line < kLines; ++line) __builtin_prefetch(first + 64 * line);
}

/// A row sleeps no longer than its distance from changing state warrants.
void put_to_sleep(const Epoch& epoch, std::int32_t position, double residual) {
    RowState& row = epoch.rows[position];
    row.skipped = 2 * row.skipped < epoch.most_skipped ? 2 * row.skipped + 1 : epoch.most_skipped;
    const double allowed = epoch.skipped_per_residual * __builtin_fabs(residual);
    const std::int32_t half =
        (allowed < row.skipped ? static_cast<std::int32_t>(allowed) : row.skipped) / 2;
    // Rows wake at different times, or the weights would be jolted when they all did.
    epoch.wakes[position] = epoch.clock + 1 + half + (position % 16) * (half + 1) / 16;
}

Index run_epoch(const Epoch& shared_epoch, const Columns& shared_columns, Offsets& shared_offsets) {
    // Copies, which the compiler can see that no write to the sums changes.
    const Epoch epoch = shared_epoch;
    const Columns columns = shared_columns;
    Offsets offsets = shared_offsets;
    const double inverse_pace = 1 / columns.pace;
    Index values = 0;
    for (Index k = 0; k < epoch.count; ++k) {
        prefetch(epoch, k);
        RowState& row = epoch.rows[epoch.order[k]];
        const double residual =
            row.target + offsets.margin - row.sign * offsets.intercept - score(epoch, columns, row);
        double z = row.z + residual * (row.step * inverse_pace);
        z = z < row.upper ? z : row.upper;
        z = z > row.lower ? z : row.lower;
        const double change = z - row.z;
        values += row.length;
        if (change == 0) {
            put_to_sleep(epoch, epoch.order[k], residual);
            continue;
        }
        row.z = z;
        row.skipped = 0;
        offsets.imbalance += row.sign * change;
        offsets.mass += change;
        offsets.intercept += columns.pace * offsets.intercept_scale * row.sign * change;
        offsets.margin -= columns.pace * offsets.margin_scale * change;
        add_row(epoch, row, change, columns.sums);
    }
    shared_offsets = offsets;
    return values;
}

void move_centre(const Columns& columns, double* centre) {
    for (Index j = 0; j < columns.width; j += kWidth) {
        const Lanes sums = read(columns.sums + j);
        const Lanes shrunk = shrink(sums, columns.level);
        write(columns.sums + j, sums + (shrunk - read(centre + j)));
        write(centre + j, shrunk);
    }
}

Excess excess_over(const Columns& columns) {
    Lanes excess = {};
    Lanes slope = {};
    for (Index j = 0; j < columns.width; j += kWidth) {
        const Lanes shrunk = shrink(read(columns.sums + j), columns.level);
        const Lanes scale = read(columns.scales + j);
        excess += scale * (shrunk < 0 ? -shrunk : shrunk);
        slope += shrunk != 0 ? scale : Lanes{};
    }
    return {total_of(excess), total_of(slope)};
}

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{
    .run_epoch = piecewise::run_epoch,
    .score = piecewise::score,
    .move_centre = piecewise::move_centre,
    .excess_over = piecewise::excess_over,
};

}  // namespace corewolfe::piecewise
