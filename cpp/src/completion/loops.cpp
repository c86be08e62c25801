// Compiled once for each instruction set. The row of the right factor stays in registers while the
// column's entries pick rows of the left one, which is the smaller and so stays in the cache.
#include "completion/loops.hpp"

#include "completion/tuning.hpp"
#include "kernels/simd.hpp"

namespace corewolfe::completion {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

/// Calls body.operator()<vectors>(first) on runs of the width that fit in the registers.
template <int Vectors = 10, class Body>
void by_tiles(Index width, const Body& body, Index first = 0) {
    constexpr Index kTile = Index{Vectors} * kLanes;
    for (; width - first > kTile - kLanes; first += kTile) body.template operator()<Vectors>(first);
    if constexpr (Vectors > 1) by_tiles<Vectors - 1>(width, body, first);
}

void sample(const Columns& c, const double* left, const double* right, double* values) {
    for (Index p = c.starts[0]; p < c.starts[c.count]; ++p) values[p] = 0;
    by_tiles(c.width, [&]<int Vectors>(Index first) {
        for (Index j = 0; j < c.count; ++j) {
            Vec own[Vectors];
#pragma GCC unroll 10
            for (Index v = 0; v < Vectors; ++v)
                own[v] = load(right + j * c.right_stride + first + v * kLanes);
            for (Index p = c.starts[j]; p < c.starts[j + 1]; ++p) {
                const double* row = left + c.rows[p] * c.left_stride + first;
                Vec total = own[0] * load(row);
#pragma GCC unroll 10
                for (Index v = 1; v < Vectors; ++v) total += own[v] * load(row + v * kLanes);
                values[p] += sum(total);
            }
        }
    });
}

void add_to_right(const Columns& c, const double* values, double factor, const double* left,
                  double* right) {
    by_tiles(c.width, [&]<int Vectors>(Index first) {
        for (Index j = 0; j < c.count; ++j) {
            Vec totals[Vectors];
#pragma GCC unroll 10
            for (Index v = 0; v < Vectors; ++v) totals[v] = Vec{};
            for (Index p = c.starts[j]; p < c.starts[j + 1]; ++p) {
                const double* row = left + c.rows[p] * c.left_stride + first;
                const Vec weight = broadcast(values[p]);
#pragma GCC unroll 10
                for (Index v = 0; v < Vectors; ++v) totals[v] += weight * load(row + v * kLanes);
            }
            double* own = right + j * c.right_stride + first;
#pragma GCC unroll 10
            for (Index v = 0; v < Vectors; ++v)
                store(own + v * kLanes, load(own + v * kLanes) + factor * totals[v]);
        }
    });
}

void add_to_left(const Columns& columns, const double* values, const double* right, double* left) {
    by_tiles(columns.width, [&]<int Vectors>(Index first) {
        // A copy, which the stores cannot be taken to change.
        const Columns c = columns;
        for (Index j = 0; j < c.count; ++j) {
            Vec own[Vectors];
#pragma GCC unroll 10
            for (Index v = 0; v < Vectors; ++v)
                own[v] = load(right + j * c.right_stride + first + v * kLanes);
            for (Index p = c.starts[j], end = c.starts[j + 1]; p < end; ++p) {
                double* row = left + c.rows[p] * c.left_stride + first;
                const Vec weight = broadcast(values[p]);
#pragma GCC unroll 10
                for (Index v = 0; v < Vectors; ++v)
                    store(row + v * kLanes, load(row + v * kLanes) + weight * own[v]);
            }
        }
    });
}

/// A step that is too long shows as a change that undoes the last one. One that is far larger than
/// the last only follows a turning point.
Vec boost_after(Vec boost, Vec last_change, Vec change, Vec boldest) {
    const Vec undone = -change * last_change;
    const Vec last = last_change * last_change;
    const Vec cut = kBoostCut * boost < 1 ? broadcast(1) : kBoostCut * boost;
    const Vec raised = kBoostRecovery * boost < boldest ? kBoostRecovery * boost : boldest;
    return ((undone > kLeastSwing * last) & (undone < kMostSwing * last)) ? cut : raised;
}

/// The arrays are padded with zeros, which add nothing.
template <bool Squared>
StepSums step_duals(const DualStep& s) {
    const Vec one = broadcast(1);
    const Vec far = broadcast(s.far);
    Vec loss = {};
    Vec clipped = {};
    Vec support = {};
    Vec moved = {};
    for (Index p = 0; p < s.count; p += kLanes) {
        const Vec y = load(s.duals + p);
        const Vec boost = load(s.boosts + p);
        const Vec residual = load(s.after + p) - load(s.targets + p);
        const Vec move = load(s.after + p) - load(s.before + p);
        Vec next = y + s.step * boost * (residual + move);
        support -= y * load(s.targets + p);
        if constexpr (Squared) {
            next /= 1 + s.step / 2 * boost;
            clipped = loss += residual * residual;
            support -= y * y / 4;
            moved += boost * move * move;
        } else {
            next = next > one ? one : (next < -one ? -one : next);
            const Vec size = residual < 0 ? -residual : residual;
            loss += size;
            clipped += size < far ? size : far;
            moved += next != y ? boost * move * move : Vec{};
        }
        const Vec revised =
            boost_after(boost, y - load(s.next_duals + p), next - y, load(s.boldest + p));
        for (int lane = 0; lane < kLanes; ++lane)
            s.boosts[p + lane] = static_cast<float>(revised[lane]);
        store(s.next_duals + p, next);
    }
    return {sum(loss), sum(clipped), sum(support), sum(moved)};
}

}  // namespace

constinit const Loops Loops::COREWOLFE_ISA{.sample = completion::sample,
                                           .add_to_right = completion::add_to_right,
                                           .add_to_left = completion::add_to_left,
                                           .step_absolute = step_duals<false>,
                                           .step_squared = step_duals<true>};

}  // namespace corewolfe::completion
