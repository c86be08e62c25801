// The constants of sparse PCA's fast path. They affect its speed, and never what it proves.
#pragma once

#include "corewolfe/views.hpp"

namespace corewolfe::pca {

// The search for one component.

/// It starts from this many principal components, and this many well-linked features.
inline constexpr Index kPrincipalStarts = 3;
inline constexpr Index kLinkedStarts = 6;
/// Those are the best of this many, which rarely miss a group of one feature in a hundred.
inline constexpr Index kProbes = 256;
/// Every start takes a few steps, and the best few go on until they move by less than kSettled.
inline constexpr int kTrialSteps = 15;
inline constexpr Index kFinalists = 2;
inline constexpr int kMostClimbingSteps = 2000;
inline constexpr double kSettled = 1e-9;

// The duals that it leads to.

/// A bound this close to the objective is as good as equal.
inline constexpr double kSliver = 1e-9;
/// The low-rank dual factorises a matrix of this order at most.
inline constexpr Index kMostObservations = 2000;
/// The clipped dual's basis starts from this many principal components.
inline constexpr Index kDirections = 12;
inline constexpr Index kPanelRows = 256;
/// Its passes go on while each leaves less than this share of the gap.
inline constexpr double kGoodPass = 0.7;
/// A row is orthogonal to an eigenvector that is at the level, up to this softness.
inline constexpr double kHardest = 1e-9;

// ADMM.

/// With no more linked pairs than this its working sets are small, and it goes first.
inline constexpr Index kFewPairs = 30'000;
/// As the fallback for data it holds at most this many, which with the dual take about 600 MB.
inline constexpr Index kMostPairs = 4'000'000;
/// It holds several dense matrices of this order, and a proof factorises one.
inline constexpr Index kLargestWorkingSet = 2000;

}  // namespace corewolfe::pca
