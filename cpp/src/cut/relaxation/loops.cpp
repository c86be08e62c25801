// Primal-dual steps for the multiway cut. Each loop works on a group of edges or nodes whose lists
// are equally long, stored so that entry j of all of them is one vector.
#include "cut/relaxation/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::cut {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

template <class Real>
struct Lanes {
    using Vector [[gnu::vector_size(sizeof(Vec))]] = Real;
    static constexpr Index kCount = sizeof(Vec) / sizeof(Real);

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

template <class Real, class Vector>
Vector simplex_threshold(const NodeGroup<Real>& group, Index lane, Vector top) {
    using L = Lanes<Real>;
    const Index size = group.length * kGroup;
    // Projection on the simplex: Newton's method on the threshold rises to it from below. It is
    // measured from the top entry, which keeps the digits that matter.
    Vector threshold = Vector{} - 1;
    for (Index round = 1; round < group.length; ++round) {
        Vector sum = Vector{} - 1;
        Vector count = {};
        for (Index at = lane; at < size; at += kGroup) {
            const Vector moved = L::read(group.scratch + at) - top;
            sum += moved > threshold ? moved : Vector{};
            count += moved > threshold ? Vector{} + 1 : Vector{};
        }
        const Vector raised = sum / count;
        if (!L::any(raised > threshold)) break;
        threshold = raised > threshold ? raised : threshold;
    }
    return threshold;
}

template <class Real>
void step_nodes(const NodeGroup<Real>& group, Blend<Real> blend) {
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
    for (Index j = 0; j < group.length; ++j) {
#pragma GCC unroll 16
        for (Index m = 0; m < kGroup; ++m)
            group.scratch[j * kGroup + m] = group.published[m * group.length + j];
    }
    for (Index lane = 0; lane < kGroup; lane += L::kCount) {
        const Vector step = L::read(group.steps + lane);
        Vector top = Vector{} - static_cast<Real>(kInfinity);
        for (Index at = lane; at < size; at += kGroup) {
            const Vector cost = L::read(group.costs + at) + L::read(group.scratch + at);
            const Vector moved = L::read(group.x + at) - step * cost;
            L::write(group.scratch + at, moved);
            top = moved > top ? moved : top;
        }
        const Vector threshold = simplex_threshold(group, lane, top);
        for (Index at = lane; at < size; at += kGroup) {
            const Vector above = L::read(group.scratch + at) - top - threshold;
            const Vector after = above > 0 ? above : Vector{};
            L::write(group.x + at, blend.next * after + blend.last * L::read(group.x + at) +
                                       blend.anchor * L::read(group.anchors + at));
        }
    }
    for (Index j = 0; j < group.length; ++j) {
#pragma GCC unroll 16
        for (Index m = 0; m < kGroup; ++m)
            group.published[m * group.length + j] = group.x[j * kGroup + m];
    }
}

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{
    .steps = {Steps<double>{step_edges<double>, step_nodes<double>},
              Steps<float>{step_edges<float>, step_nodes<float>}}};

}  // namespace corewolfe::cut
