// Primal-dual steps for the multiway cut. Each loop works on a group of edges or nodes whose lists
// are equally long, stored so that entry j of all of them is one vector.
#include "cut/relaxation/loops.hpp"

#include <utility>

#include "kernels/simd.hpp"

namespace corewolfe::cut {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

template <class Real, Index kMost = kGroup>
struct Lanes {
    static constexpr Index kFit = sizeof(Vec) / sizeof(Real);
    static constexpr Index kCount = kFit < kMost ? kFit : kMost;
    using Vector [[gnu::vector_size(kCount * sizeof(Real))]] = Real;

    static Vector read(const Real* source) {
        Vector loaded;
        __builtin_memcpy(&loaded, source, sizeof loaded);
        return loaded;
    }
    static void write(Real* target, Vector value) {
        __builtin_memcpy(target, &value, sizeof value);
    }
    static Vector clip(Vector value, Vector limit) {
        const Vector below = value < limit ? value : limit;
        return below > -limit ? below : -limit;
    }
    static Vector gather(const Real* values, const std::int32_t* places) {
#if defined(__AVX512F__)
        if constexpr (sizeof(Real) == 4)
            return _mm512_mask_i32gather_ps(Vector{}, 0xFFFF, _mm512_loadu_si512(places), values,
                                            4);
#endif
        Vector gathered = {};
#pragma GCC unroll 16
        for (Index lane = 0; lane < kCount; ++lane) gathered[lane] = values[places[lane]];
        return gathered;
    }
    template <Index... K>
    static Vector interleave(Vector a, Vector b, auto half,
                             std::integer_sequence<Index, K...> /*lanes*/) {
        return Vector{(K % 2 == 0 ? a : b)[half * kCount / 2 + K / 2]...};
    }
    /// A square block, by rounds of interleaving.
    [[gnu::always_inline]] static void transpose(const Real* from, Index from_stride, Real* to,
                                                 Index to_stride) {
        constexpr std::make_integer_sequence<Index, kCount> kAll;
        Vector rows[2][kCount];
#pragma GCC unroll 8
        for (Index i = 0; i < kCount; ++i) rows[0][i] = read(from + i * from_stride);
        int now = 0;
#pragma GCC unroll 3
        for (Index reach = 1; reach < kCount; reach *= 2, now ^= 1) {
#pragma GCC unroll 8
            for (Index i = 0; i < kCount / 2; ++i) {
                rows[now ^ 1][2 * i] =
                    interleave(rows[now][i], rows[now][i + kCount / 2], std::false_type{}, kAll);
                rows[now ^ 1][2 * i + 1] =
                    interleave(rows[now][i], rows[now][i + kCount / 2], std::true_type{}, kAll);
            }
        }
#pragma GCC unroll 8
        for (Index i = 0; i < kCount; ++i) write(to + i * to_stride, rows[now][i]);
    }
    static bool any(auto mask) {
        std::uint64_t words[sizeof mask / 8];
        __builtin_memcpy(words, &mask, sizeof mask);
        std::uint64_t all = 0;
        for (const std::uint64_t word : words) all |= word;
        return all != 0;
    }
};

template <class Real>
void step_edges(const EdgeGroup<Real>& group, Blend<Real> blend) {
    using L = Lanes<Real>;
    using Vector = typename L::Vector;
    const Index common = group.length * kGroup;  // Where the flow of the unshared labels is kept.
    for (Index lane = 0; lane < kGroup; lane += L::kCount) {
        const Vector limit = L::read(group.limits + lane);
        const Vector step = L::read(group.steps + lane);
        const auto advance = [&](Index at, Vector rise) {
            const Vector before = L::read(group.flows + at);
            const Vector after = L::clip(before + rise, limit);
            L::write(group.flows + at, blend.next * after + blend.last * before +
                                           blend.anchor * L::read(group.anchors + at));
            return after + after - before;
        };
        Vector total = {};
        for (Index at = lane; at < common; at += kGroup) {
            const Vector difference =
                L::gather(group.x, group.tails + at) - L::gather(group.x, group.heads + at);
            total += difference;
            L::write(group.scratch + at, advance(at, step * difference));
        }
        const Vector shift = advance(common + lane, -group.common_share * step * total);
        for (Index at = lane; at < common; at += kGroup)
            L::write(group.scratch + at, L::read(group.scratch + at) - shift);
    }
    // Edge by edge, because neighbouring edges often add to the same places, and would wait.
    for (Index member = 0; member < kGroup; ++member) {
        for (Index at = member; at < common; at += kGroup) {
            const Real flow = group.scratch[at];
            group.pressures[group.tails[at]] += flow;
            group.pressures[group.heads[at]] -= flow;
        }
    }
}

template <class Real, Index Length>
void step_whole_edges_of(const EdgeGroup<Real>& group, Blend<Real> blend) {
    using L = Lanes<Real, Length>;
    using Vector = typename L::Vector;
    const EdgeGroup<Real> own = group;  // The stores below could otherwise alias it.
    for (Index member = 0; member < kGroup; ++member) {
        const Index tail = own.tails[member * Length];
        const Index head = own.heads[member * Length];
        const Vector step = own.steps[member] - Vector{};
        const Vector limit = own.limits[member] - Vector{};
        for (Index j = 0; j < Length; j += L::kCount) {
            const Index at = member * Length + j;
            const Vector rise = step * (L::read(own.x + tail + j) - L::read(own.x + head + j));
            const Vector before = L::read(own.flows + at);
            const Vector after = L::clip(before + rise, limit);
            L::write(own.flows + at, blend.next * after + blend.last * before +
                                         blend.anchor * L::read(own.anchors + at));
            const Vector flow = after + after - before;
            L::write(own.pressures + tail + j, L::read(own.pressures + tail + j) + flow);
            L::write(own.pressures + head + j, L::read(own.pressures + head + j) - flow);
        }
    }
}

template <class Real>
void step_whole_edges(const EdgeGroup<Real>& group, Blend<Real> blend) {
    if (group.length == kWhole) return step_whole_edges_of<Real, kWhole>(group, blend);
    step_whole_edges_of<Real, kWhole / 2>(group, blend);
}

/// From `rows` by `columns` to the reverse, in the largest square blocks that divide both.
template <class Real, Index Side = kWhole>
[[gnu::always_inline]] inline void transpose(const Real* from, Index rows, Index columns,
                                             Real* to) {
    using L = Lanes<Real, Side>;
    if constexpr (Side > 1) {
        if ((rows | columns) % Side != 0) return transpose<Real, Side / 2>(from, rows, columns, to);
    }
    for (Index i = 0; i < rows; i += L::kCount) {
        for (Index j = 0; j < columns; j += L::kCount)
            L::transpose(from + i * columns + j, columns, to + j * rows + i, rows);
    }
}

/// Projection on the simplex, for entries whose largest is 0. Newton's method on each threshold
/// rises to it from below. The members go in step, so that their divisions overlap.
template <class Real>
[[gnu::always_inline]] inline void find_thresholds(const Real* entries, Index length,
                                                   Real* thresholds) {
    using L = Lanes<Real>;
    using Vector = typename L::Vector;
    for (Index member = 0; member < kGroup; ++member) thresholds[member] = -1;
    for (Index round = 1; round < length; ++round) {
        decltype(Vector{} > 0) rising = {};
        for (Index lane = 0; lane < kGroup; lane += L::kCount) {
            const Vector threshold = L::read(thresholds + lane);
            Vector sum = Vector{} - 1;
            Vector count = {};
            for (Index j = 0; j < length; ++j) {
                const Vector entry = L::read(entries + j * kGroup + lane);
                sum += entry > threshold ? entry : Vector{};
                count += entry > threshold ? Vector{} + 1 : Vector{};
            }
            const Vector raised = sum / count;
            rising |= raised > threshold;
            L::write(thresholds + lane, raised > threshold ? raised : threshold);
        }
        if (!L::any(rising)) return;
    }
}

template <class Real>
[[gnu::always_inline]] inline void step_nodes_of(const NodeGroup<Real> group, Blend<Real> blend) {
    using L = Lanes<Real>;
    using Vector = typename L::Vector;
    const Index size = group.length * kGroup;
    for (Index at = 0; at < size; at += L::kCount) {
        Vector total = {};
        for (Index part = 0; part < group.parts; ++part) {
            Real* pressure = group.pressures + part * group.part_stride + at;
            total += L::read(pressure);
            L::write(pressure, Vector{});
        }
        L::write(group.published + at, total);
    }
    transpose(group.published, kGroup, group.length, group.scratch);
    for (Index lane = 0; lane < kGroup; lane += L::kCount) {
        const Vector step = L::read(group.steps + lane);
        Vector top = Vector{} - static_cast<Real>(kInfinity);
        for (Index at = lane; at < size; at += kGroup) {
            const Vector cost = L::read(group.costs + at) + L::read(group.scratch + at);
            const Vector moved = L::read(group.x + at) - step * cost;
            L::write(group.scratch + at, moved);
            top = moved > top ? moved : top;
        }
        // Measuring from the top entry keeps the digits that matter.
        for (Index at = lane; at < size; at += kGroup)
            L::write(group.scratch + at, L::read(group.scratch + at) - top);
    }
    Real thresholds[kGroup];
    find_thresholds(group.scratch, group.length, thresholds);
    for (Index lane = 0; lane < kGroup; lane += L::kCount) {
        for (Index at = lane; at < size; at += kGroup) {
            const Vector above = L::read(group.scratch + at) - L::read(thresholds + lane);
            const Vector after = above > 0 ? above : Vector{};
            L::write(group.x + at, blend.next * after + blend.last * L::read(group.x + at) +
                                       blend.anchor * L::read(group.anchors + at));
        }
    }
    transpose(group.x, group.length, kGroup, group.published);
}

template <class Real>
void step_nodes(const NodeGroup<Real>& group, Blend<Real> blend) {
    // With a length that it knows, the compiler keeps a node's entries in registers.
    if (group.length == kWhole) return step_nodes_of(group, blend);
    if (group.length == kWhole / 2) return step_nodes_of(group, blend);
    step_nodes_of(group, blend);
}

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{
    .steps = {Steps<double>{step_edges<double>, step_whole_edges<double>, step_nodes<double>},
              Steps<float>{step_edges<float>, step_whole_edges<float>, step_nodes<float>}}};

}  // namespace corewolfe::cut
