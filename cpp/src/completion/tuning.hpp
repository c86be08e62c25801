// The constants of matrix completion, with their reasons.
#pragma once

#include "corewolfe/views.hpp"

namespace corewolfe::completion {

// The subspace.

/// Directions beyond the rank, in which new atoms are found. With fewer they are found late.
inline constexpr Index kSpareColumns = 5;
/// A high rank gets this share of itself instead, since the singular values around it are crowded.
inline constexpr double kSpareShare = 0.25;
/// Widths are multiples of this, since the kernels work on whole vectors in any case.
inline constexpr Index kWidthStep = 4;
/// The iteration is on Z Z' less these shares in turn of the least eigenvalue that is held. They
/// are near the roots of Chebyshev's polynomial of degree two, and halve the steps at a high rank.
inline constexpr double kLowShift = 0.15;
inline constexpr double kHighShift = 0.8;
/// Inside the ball nothing limits the rank, so it grows only once a step leaves this much loss.
inline constexpr double kSlowFit = 0.9;
/// While the duals promise no loss over zero, the factors hold at most this many numbers for each
/// seen entry, which is usually enough to fit them all. It doubles when an epoch gains no digit.
inline constexpr double kFactorsPerEntry = 3;
/// Well inside the ball, an exact fit needs an ever higher rank and is of no use. After this many
/// nanoseconds by the cost model, one that misses by this share of a typical entry ends the solve.
inline constexpr double kWellInside = 0.9;
inline constexpr double kPatienceInsideBall = 2e9;
inline constexpr double kNearlyExact = 0.05;

// The steps.

/// The first primal step, as a share of a usual entry times the root of a usual dual boost.
inline constexpr double kFirstStep = 1;
/// The product of the two steps follows what the last move would have allowed, within these
/// factors. It rises slowly, since one move says little of the next.
inline constexpr double kFastestRise = 1.05;
inline constexpr double kFastestFall = 0.8;
/// A dual swings if its change is between these multiples of the last one, the other way. Its boost
/// is then cut, and otherwise recovers slowly. On ratings, that saves a third of the steps.
inline constexpr double kLeastSwing = 0.9;
inline constexpr double kMostSwing = 3;
inline constexpr double kBoostCut = 0.7;
inline constexpr double kBoostRecovery = 1.02;
/// The steps are balanced after epochs of at least this many steps, and this share of all so far.
inline constexpr Index kShortestEpoch = 10;
inline constexpr double kEpochShare = 0.3;
inline constexpr double kMostRebalanced = 10;
/// That needs the distance moved only to within a factor of two, which this many columns tell.
inline constexpr Index kSketchColumns = 8;
/// A squared distance comes from squared norms, and under this share of them is only rounding.
inline constexpr double kResolved = 1e-13;

// The proof.

/// Its triangle takes 576 MB for this many rows. More are allowed while it takes at most 64 bytes
/// for each seen entry, which is less than the rest of a solve. `verify` has the same rule.
inline constexpr Index kAlwaysFactored = 12'000;
inline constexpr double kFactoredPerRootOfEntries = 4;
/// A proof is made whenever the steps' work has grown by this factor, so that a solve that is
/// stopped has a recent one, and they take a small part of the time.
inline constexpr double kWorkBetweenProofs = 4;
/// In nanoseconds by the cost model. A proof that is this quick is made even after a time limit.
inline constexpr double kQuickProof = 1.5e8;
/// A residual counts for at most this many typical entries when the gap is judged.
inline constexpr double kFarResidual = 64;
/// A fit is exact if it misses by this share of a typical entry. `verify` allows ten times as much.
inline constexpr double kExactFit = 1e-10;

}  // namespace corewolfe::completion
