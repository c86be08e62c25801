#include "piecewise/first_order/loops.hpp"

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

Lanes clamped(Lanes value, Lanes least, Lanes most) {
    const Lanes below = value < most ? value : most;
    return below > least ? below : least;
}

/// Each array that a column has of its own is one more scattered read, so each has its own loop.
enum class Own : std::uint8_t { nothing, levels, limits, dampings };

/// `at` reads some columns' entries of an array.
template <Own kOwn, class Reader>
[[gnu::always_inline]] inline Lanes shrink(const Columns& columns, const Reader& at) {
    const Lanes sums = at(columns.sums);
    const Lanes top = kOwn == Own::nothing ? columns.level - Lanes{} : at(columns.levels);
    Lanes shrunk = sums - clamped(sums, -top, top);
    if constexpr (kOwn == Own::dampings) shrunk *= at(columns.dampings);
    return kOwn >= Own::limits ? clamped(shrunk, at(columns.least), at(columns.most)) : shrunk;
}

template <Own kOwn>
[[gnu::always_inline]] inline Lanes shrink_from(const Columns& columns, Index j) {
    return shrink<kOwn>(columns, [j](const double* array) { return read(array + j); });
}

/// Calls loop.template operator()<kOwn>() for what the columns have.
template <class Loop>
auto dispatch(const Columns& columns, const Loop& loop) {
    if (columns.levels == nullptr) return loop.template operator()<Own::nothing>();
    if (columns.least == nullptr) return loop.template operator()<Own::levels>();
    if (columns.dampings == nullptr) return loop.template operator()<Own::limits>();
    return loop.template operator()<Own::dampings>();
}

/// Pairs of terms halve the chain of additions, which sets the speed.
template <class Term>
[[gnu::always_inline]] inline double add_up(Index count, const Term& term) {
    Lanes total = {};
    Index k = 0;
    for (; k + 1 < count; k += 2) total += term(k) + term(k + 1);
    return total_of(k < count ? total + term(k) : total);
}

template <Own kOwn>
[[gnu::always_inline]] inline double score_of(const Epoch& epoch, const Columns& columns,
                                              const RowState& row) {
    if (epoch.dense != nullptr) {
        const float* values = epoch.dense + row.start;
        return columns.pace * add_up(row.length / kWidth, [&](Index k) {
                   const Index j = k * kWidth;
                   return read(values + j) * read(columns.scales + j) *
                          shrink_from<kOwn>(columns, j);
               });
    }
    const Entries* entries = epoch.sparse + row.start / kRowPadding;
    return columns.pace * add_up(row.length / kRowPadding, [&](Index k) {
               const auto term = [&](int p) {
                   return read(entries[k].scaled_values + p) *
                          shrink<kOwn>(columns, [&](const double* array) {
                              return read_at(array, entries[k].places + p);
                          });
               };
               if constexpr (kWidth < kRowPadding) return term(0) + term(kWidth);
               return term(0);
           });
}

[[gnu::always_inline]] inline void add_row(const Epoch& epoch, const RowState& row, double factor,
                                           double* sums) {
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

template <Own kOwn>
Index run_rows(const Epoch& shared_epoch, const Columns& shared_columns, Offset* offsets) {
    // Copies, which the compiler can see that no write to the sums changes.
    const Epoch epoch = shared_epoch;
    const Columns columns = shared_columns;
    const double inverse_pace = 1 / columns.pace;
    Index values = 0;
    for (Index k = 0; k < epoch.count; ++k) {
        prefetch(epoch, k);
        RowState& row = epoch.rows[epoch.order[k]];
        Offset& offset = offsets[row.intercept];
        double residual = row.target - offset.change - score_of<kOwn>(epoch, columns, row);
        double step = row.step * inverse_pace;
        if (row.curvature > 0) {
            residual -= row.curvature * row.z;
            step /= 1 + row.curvature * step;
        }
        double z = row.z + residual * step;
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
        offset.imbalance += change;
        offset.change += columns.pace * offset.scale * change;
        add_row(epoch, row, change, columns.sums);
    }
    return values;
}

Index run_epoch(const Epoch& epoch, const Columns& columns, Offset* offsets) {
    return dispatch(columns, [&]<Own kOwn>() { return run_rows<kOwn>(epoch, columns, offsets); });
}

double score(const Epoch& epoch, const Columns& columns, const RowState& row) {
    return dispatch(columns, [&]<Own kOwn>() { return score_of<kOwn>(epoch, columns, row); });
}

void move_centre(const Columns& columns, double* centre) {
    dispatch(columns, [columns, centre]<Own kOwn>() {
        for (Index j = 0; j < columns.width; j += kWidth) {
            const Lanes shrunk = shrink_from<kOwn>(columns, j);
            write(columns.sums + j, read(columns.sums + j) + (shrunk - read(centre + j)));
            write(centre + j, shrunk);
        }
    });
}

Excess excess_over(const Columns& columns) {
    Lanes excess = {};
    Lanes slope = {};
    for (Index j = 0; j < columns.width; j += kWidth) {
        const Lanes shrunk = shrink_from<Own::nothing>(columns, j);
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
