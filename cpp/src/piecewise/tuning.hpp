// The constants of the piecewise solvers. They affect its speed, and never what it proves. Costs
// are in the nanoseconds of pass_cost.
#pragma once

#include "corewolfe/views.hpp"

namespace corewolfe::piecewise {

// Rounds. Each ends in passes over the data, and restarts from its average.

/// A round's epochs cost at least this many passes, so that the passes do not dominate.
inline constexpr double kPassesPerRound = 3;
/// The part of a round's cost that does not depend on the data's size.
inline constexpr double kRoundOverhead = 150'000;
/// Early rounds are short all the same, because their columns are about to be replaced.
inline constexpr Index kMoreEpochsEachRound = 8;
/// Later ones add this share to the epochs so far: ever slower oscillations must be averaged out.
inline constexpr double kGrowth = 0.2;
/// Before so many epochs the iterates drift rather than oscillate, and the last is the best.
inline constexpr Index kEpochsBeforeAveraging = 100;

// The working set.

/// Finding columns takes a pass, so at least this many may join in a round.
inline constexpr double kFewestNewcomers = 384;
/// This many may join for each column that has a weight, and no more than this for each row.
inline constexpr double kNewcomersPerActive = 2;
/// A row or column is kept if it is within this many of the last round's moves of changing state.
inline constexpr double kBand = 2;

// Steps.

/// Rows at a bound have mostly finished moving, and count this much in setting the pace.
inline constexpr double kShareAtBound = 0.1;
/// The pace feeds back on what it is set by, so it moves only this part of the way, in logarithms.
inline constexpr double kDamping = 0.75;
/// A drift changes it by at most this factor.
inline constexpr double kMostTilt = 16;
/// An idle row is skipped for at most this many epochs.
inline constexpr int kMostSkipped = 16;
/// Rows are shuffled in runs, which are long for the cache's sake and many for the shuffle's.
inline constexpr Index kLongestRun = 32;
inline constexpr Index kFewestRuns = 64;

// Mending a round's point before it is certified.

/// Either side is mended for this share of the epochs so far, a quarter of a round's work in all.
inline constexpr double kShareOfMending = 0.02;
/// The projections need this many sweeps to leave no column over the level.
inline constexpr Index kFewestSweeps = 8;
/// Each projection goes this far past its limit, or its neighbours' would soon undo it.
inline constexpr double kOverRelaxation = 1.5;
/// Leaving a bound costs the row's residual, so such rows take this share of what a free one would.
inline constexpr double kMobilityAtBound = 0.01;
/// Columns pull against one another, so each side may move this many times what one alone needs.
inline constexpr double kReach = 6;

// The simplex on the rows near the fit.

/// Up to this many columns are all in its program from the start.
inline constexpr Index kFewColumns = 200;
/// It starts from a sample of one row in this many, if that has this many rows for each unknown.
inline constexpr Index kThinning = 8;
inline constexpr double kRowsPerUnknown = 12;
/// The band holds this many times the root of unknowns times rows, and widens when it proves
/// narrow.
inline constexpr double kBandWidth = 5;
inline constexpr double kWidening = 1.5;
/// Enough rows to place a quantile of the residuals.
inline constexpr Index kProbedRows = 4096;

}  // namespace corewolfe::piecewise
