// The constants of the multiway cut's fast path. They affect its speed, and never what it proves.
#pragma once

#include "cut/relaxation/loops.hpp"

namespace corewolfe::cut {

/// So few labels are all listed everywhere, and steps then find the flows sooner than paths do.
inline constexpr Index kFewLabels = kWhole;
/// Without unary costs, more labels than this are too many to give each a flow on the whole graph.
inline constexpr Index kManyLabels = 32;

// Reduction.

/// The rounding of a weight this many times the optimum begins to show.
inline constexpr double kFarHeavier = 1e4;
/// A gap under this, after a maximum flow, is no sign of that.
inline constexpr double kRoundingOfFlows = 1e-11;
/// An isolating flow is given up once it has read its part of the graph this many times.
inline constexpr Index kIsolatingEffort = 200;
/// The other labels are skipped if the first quarter settle fewer than one node in this many.
inline constexpr Index kFruitless = 1000;
/// The reductions are repeated while they leave less than this share of the nodes.
inline constexpr double kWorthRepeating = 0.7;
/// Steps on few labels are so cheap that a round must promise more.
inline constexpr double kWorthRepeatingAmongFew = 0.25;

// Rounding.

/// On fewer edges than this, the relaxation gives a good labelling as soon as expansions would.
inline constexpr Index kFewEdges = 5000;
/// After a routing, expansions are still worth their cost if the gap is wider than this.
inline constexpr double kWideGap = 0.01;
/// The opening sweeps of expansions end when one saves less than this share of the cut.
inline constexpr double kLeastSaving = 1e-4;
/// Later sweeps after a rounding find little, and the next rounding starts afresh anyway.
inline constexpr int kMostSweeps = 3;
/// A node may then move to a label of which it has this share, or back to the one it had.
inline constexpr double kCandidateMass = 0.1;

// Relaxation.

/// How the runs of steps go under each rule for the lists.
struct Schedule {
    double steps;
    /// Flows end up at a fraction of their limits, while shares move all the way from 0 to 1.
    double pace;
    /// A label spreads to a node's neighbours from this mass.
    double mass;
    /// The factors for `steps` and `mass` after a run that does not halve the gap.
    double longer;
    double lighter;
};

/// A label spreads one edge for each run, so the first runs are short.
inline constexpr Schedule kAmongNeighbours{
    .steps = 20, .pace = 0.35, .mass = 0.12, .longer = 1.25, .lighter = 0.5};
/// The expansions' flows have already carried the labels as far as they need go.
inline constexpr Schedule kAfterExpansions{
    .steps = 40, .pace = 0.35, .mass = 0.12, .longer = 1.25, .lighter = 0.5};
/// Routing carries labels far, and the steps have only to settle where they compete.
inline constexpr Schedule kOverBackground{
    .steps = 40, .pace = 0.6, .mass = 0.3, .longer = 1.1, .lighter = 0.9};
inline constexpr double kLongestRun = 2000;
/// Once the lists grow by less than this factor, they are left alone while progress is good.
inline constexpr double kSettled = 1.2;

/// The first routing starts from nothing, and often closes the gap by itself.
inline constexpr double kFirstEffort = 100;
inline constexpr double kLaterEffort = 30;
/// Excess this small beside both a flow and the gap is not worth a path.
inline constexpr double kDustOfFlow = 0.002;
inline constexpr double kDustOfGap = 0.001;

/// Single precision is twice as quick, and good to about 1e-6 of the flows and the shares.
inline constexpr double kFinestInSingle = 1e-5;
inline constexpr double kLeastMass = 1e-6;

}  // namespace corewolfe::cut
