// The multiway cut's hot loops, and their arguments.
#pragma once

#include <cstdint>
#include <tuple>

#include "corewolfe/views.hpp"

namespace corewolfe::cut {

/// Edges or nodes in a group. Entry j of member m is at `j * kGroup + m`.
inline constexpr Index kGroup = 16;
/// This many labels fit a vector or two, so an edge can move them all with no gathering.
inline constexpr Index kWhole = 8;

/// What a step stores: this mix of its result, the value before it, and an anchor.
template <class Real>
struct Blend {
    Real next;
    Real last;
    Real anchor;
};

template <class Real>
struct EdgeGroup {
    Index length;  ///< Labels that both ends list. The flows have one entry more, for all others.
    const std::int32_t* tails;  ///< Places in `x` and `pressures`.
    const std::int32_t* heads;
    const Real* limits;
    const Real* steps;
    Real common_share;  ///< Of the step, for that last entry.
    Real* flows;
    const Real* anchors;
    const Real* x;
    Real* pressures;  ///< Gains the extrapolated flows at the tails, and loses them at the heads.
    Real* scratch;
};

template <class Real>
struct NodeGroup {
    Index length;
    const Real* costs;
    const Real* steps;
    /// This and `published` keep each node's entries together, so that an edge finds them in a
    /// cache line or two. It comes in several parts, which are added up and zeroed.
    Real* pressures;
    Index parts;
    Index part_stride;
    Real* x;
    Real* published;  ///< A copy of x.
    const Real* anchors;
    Real* scratch;
};

template <class Real>
struct Steps {
    void (*step_edges)(const EdgeGroup<Real>& group, Blend<Real> blend);
    /// For edges whose ends list all the labels. Entry j of member m is at `m * length + j`.
    void (*step_whole_edges)(const EdgeGroup<Real>& group, Blend<Real> blend);
    void (*step_nodes)(const NodeGroup<Real>& group, Blend<Real> blend);
};

struct Loops {
    static const Loops baseline, avx2, avx512;

    std::tuple<Steps<double>, Steps<float>> steps;
};

}  // namespace corewolfe::cut
