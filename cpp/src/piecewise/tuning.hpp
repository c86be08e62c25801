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
inline constexpr double kGrowth = 0.3;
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
/// With unpenalised columns it stays under this many times the first guess.
inline constexpr double kMostPace = 1e3;
/// A drift changes it by at most this factor.
inline constexpr double kMostTilt = 16;
/// An idle row is skipped for at most this many epochs.
inline constexpr int kMostSkipped = 16;
/// Rows are shuffled in runs, which are long for the cache's sake and many for the shuffle's.
inline constexpr Index kLongestRun = 32;
inline constexpr Index kFewestRuns = 64;

// Mending a round's point before it is certified.

/// Either side is mended for this share of the epochs so far, a tenth of a round's work in all.
inline constexpr double kShareOfMending = 0.012;
/// The projections need this many sweeps to leave no column over the level.
inline constexpr Index kFewestSweeps = 8;
/// Each projection goes this far past its limit, or its neighbours' would soon undo it.
inline constexpr double kOverRelaxation = 1.5;
/// Leaving a bound costs the row's residual, so such rows take this share of what a free one would.
inline constexpr double kMobilityAtBound = 0.01;
/// Columns pull against one another, so each side may move this many times what one alone needs.
inline constexpr double kReach = 6;
/// A repair seldom divides the gap of smooth losses by more than this.
inline constexpr double kGainOfRepair = 100;

// The start.

/// Enough rows to place a median.
inline constexpr Index kProbedRows = 255;
/// Tall data starts from a sample of one row in this many. A fit that uses few of the columns makes
/// its passes cheap, and so can afford more rounds after a smaller sample.
inline constexpr Index kDenseThinning = 8;
inline constexpr Index kSparseThinning = 32;
/// The sample needs this many rows for each free column, and for each of the others.
inline constexpr double kRowsPerFree = 12;
inline constexpr double kRowsPerDoubtful = 8;
/// It is solved to this gap, or to this share of its own error if that is less.
inline constexpr double kRoughTol = 0.01;
inline constexpr double kShareOfError = 0.2;
/// A regression's intercept is left as it is, if it misplaces this share of what such a fit would.
inline constexpr double kShareUnsettled = 0.5;
/// Discrete data is sampled only if it has more values than this, which rounds would have to copy.
inline constexpr Index kLargestCopy = Index{1} << 26;
/// Among fewer rows and columns than these, pivots are the cheaper way from one optimum to the
/// next.
inline constexpr Index kFewRows = 1000;
inline constexpr Index kFewColumns = 40;
/// A constraint's slope starts at this many times the other slopes' total, and grows by as much.
inline constexpr double kCapGrowth = 100;

// The interior-point engine's path.

/// A row starts next to its limit if its residual is this many times the usual one, and as if it
/// were no more than the second.
inline constexpr double kFarAtStart = 100;
inline constexpr double kFarthest = 1e12;
struct StepRule {
    /// A step aims at no more than this share of the gap, however short the predictor's was.
    double most_centring;
    /// The lengths that the ratio tests allow are raised to these powers.
    double boldness_of_z;
    double boldness_of_fit;
};
/// A regression starts all but feasible. A stack may not, and its gap must wait for its residuals.
inline constexpr StepRule kStepsOnData{0.2, 0.25, 1};
inline constexpr StepRule kStepsOnStack{1, 0.4, 0.4};
/// A start by least squares takes the usual residual to be at least this, however well it fits.
inline constexpr double kLeastResidual = 0.01;
/// No row's product then starts at more than this many times the usual one.
inline constexpr double kWidestProduct = 10;
/// It goes this share of the way to the first limit, and the second once steps are nearly whole.
inline constexpr double kLeastShareOfStep = 0.995;
inline constexpr double kMostShareOfStep = 0.99995;
/// A row that is stopped keeps up to this share of its room.
inline constexpr double kMostKept = 0.1;
/// A bound pushes its column no more than about this many usual residuals away.
inline constexpr double kFreeReach = 1e4;
/// The optimal face is tried once the gap is under the first share and every row has chosen a side,
/// or else under the second.
inline constexpr double kNearEnd = 1e-4;
inline constexpr double kRipe = 1e-12;
/// It gives up at this share of the first gap, or after so many steps, or tries of the face.
inline constexpr double kEndOfPath = 1e-22;
/// And once the gap is this many times the first.
inline constexpr double kDiverged = 1e8;
inline constexpr int kMostNewtonSteps = 200;
inline constexpr int kMostFinishes = 4;
/// Or when the gap has not halved in this many steps near the end, and thrice as many before.
inline constexpr int kIdleNewtonSteps = 10;
/// It starts again, with heavier constraints, when the gap has not halved in this many steps and
/// their multipliers are this many times the usual. Too much weight costs far less than too little.
inline constexpr int kCreepingSteps = 4;
inline constexpr double kMostStrain = 10;
inline constexpr double kStiffening = 1e6;
inline constexpr int kMostStiffenings = 3;
/// A loss counts as a constraint there if it is this many times as steep as the lower quartile.
inline constexpr double kHardSlope = 1e4;
/// It offers its point after the work of this many passes, of which a step takes about the second.
inline constexpr double kPassesBetweenOffers = 10;
inline constexpr double kPassesPerNewtonStep = 2;

// Its equations.

/// These shares of the diagonal, of a row's usual inverse weight and of a column's size are added,
/// which makes dependent columns and equalities harmless.
inline constexpr double kRidge = 1e-13;
inline constexpr double kRowProximity = 1e-10;
inline constexpr double kColumnProximity = 1e-10;
/// A precise factor has no ridge. A column is dependent if its first pivot is under this share of
/// its diagonal, and a later pivot is lost under the second.
inline constexpr double kDependent = 1e-22;
inline constexpr double kLostPivot = 1e-28;
/// From this share of the first gap, solves are refined to the second share of what is left of it,
/// but no further than the third.
inline constexpr double kRefinedFrom = 1e-7;
inline constexpr double kAccuracy = 1e-3;
inline constexpr double kFinestAccuracy = 1e-11;
inline constexpr int kMostRefinements = 8;
/// Up to so many lines are kept out of the factor, if they are this long and so many times the
/// mean.
inline constexpr Index kMostLong = 200;
inline constexpr Index kShortestLong = 128;
inline constexpr Index kLongOverMean = 10;

// Its cost.

/// A solve costs about so many steps, with its offers and its finish.
inline constexpr double kNewtonSteps = 22;
/// Of a step, for each row and each sparse entry. A dense entry costs this share of that, and the
/// last besides to be packed for the kernels.
inline constexpr double kNewtonRowCost = 20;
inline constexpr double kNewtonEntryCost = 5;
inline constexpr double kDenseEntryShare = 0.2;
inline constexpr double kPackingCost = 0.7;
/// Twice double precision multiplies the costs of summing the equations and of their factor by
/// these.
inline constexpr double kPreciseAssembly = 5;
inline constexpr double kPreciseFactor = 50;
/// The factor may take this many bytes, and no more than this share of the process's memory.
inline constexpr double kMostFactorBytes = 2e9;
inline constexpr double kShareOfMemory = 0.25;

// Newton's method.

/// So many columns may join its working set, and the second for each that is in use. They are those
/// within the third share of the level.
inline constexpr double kFewestJoining = 48;
inline constexpr double kJoiningPerActive = 1;
inline constexpr double kBandOfNewton = 0.3;
/// It holds this many rows for each that loses, unless that is over one in the second number.
inline constexpr Index kRowsPerLosing = 4;
inline constexpr Index kRowsPerHeld = 4;
/// The rows are softened after so many steps, where one under the second share of the whole counts
/// the third number more.
inline constexpr int kMostToil = 24;
inline constexpr double kShortStep = 0.1;
inline constexpr int kToilOfShortStep = 3;
/// They harden by this factor whenever the columns are met to the second share, down to the third.
inline constexpr double kHardening = 4;
inline constexpr double kTolOfSoftened = 0.1;
inline constexpr double kLeastSoftness = 1e-9;
/// A row is fitted once its residual is this many roundings of a target.
inline constexpr double kRoundingsOfFit = 1024;
/// It gives up after so many steps on one working set.
inline constexpr int kMostDescents = 400;
/// The Hessian is summed afresh once its diagonal has cancelled to this share.
inline constexpr double kLeastOfPeak = 1e-3;
/// A model is solved until its worst miss is this share of the first, or for so many factors.
inline constexpr double kForcing = 1e-2;
inline constexpr int kMostFaces = 4;
/// A factor costs about one sweep for every so many columns.
inline constexpr Index kColumnsPerSweep = 32;
/// These shares of the diagonal are added to its factor, and taken as its least curvature.
inline constexpr double kRidgeOfModel = 1e-10;
inline constexpr double kFlattest = 1e-13;
/// The whole step is taken if it gains this share of what its slope promises.
inline constexpr double kLeastFall = 0.1;
/// A free column may miss its equality by this share of the tolerance.
inline constexpr double kShareOfFree = 1e-4;
/// Of copying an entry of the model, and of a product with one that streams from the cache.
inline constexpr double kModelEntryCost = 1;
inline constexpr double kStreamedProduct = 0.15;
/// From cold it takes about so many steps, and sums this many whole Hessians. After rounds, or from
/// an earlier solve, it takes the second number of steps.
inline constexpr double kStepsFromCold = 7;
inline constexpr double kHessiansFromCold = 1.5;
inline constexpr double kStepsFromWarm = 4;
/// Both are divided by the square of the share of the rows that the columns could not fit.
inline constexpr double kLeastSpareRows = 0.1;
/// Rounds on smooth losses cost about so many passes if the data is wide, or tall and sparse.
inline constexpr double kPassesIfWide = 30;
inline constexpr double kPassesIfSparse = 120;

// The choice among the engines.

/// An engine that would take longer than this has rounds before it, which give an answer sooner.
inline constexpr double kLongestWait = 1e10;
/// The interior engine takes more steps and dearer offers on a stack, by this factor in all.
inline constexpr double kDearerOnStack = 2;
/// On smooth losses it takes this share of its usual steps.
inline constexpr double kShareIfSmooth = 0.6;
/// On a stack, rounds seldom cost less than this many passes.
inline constexpr double kPassesOfRounds = 300;
/// What rounds have left to do is a guess. They give way to an engine that costs less than that,
/// but at most these many times what they have cost so far.
inline constexpr double kTrustOfInterior = 4;
inline constexpr double kTrustOfSimplex = 2;
/// The simplex gives the rounds one more turn once it has cost this many times what was expected.
inline constexpr double kOverrun = 4;
/// No other engine is tried on a stall under the first gap, and rounds are not under the second.
inline constexpr double kRoundingGap = 1e-11;
inline constexpr double kGapOfRounds = 1e-6;
/// Where the objective is too near its own rounding to be proven, a last try may cost this much.
inline constexpr double kLastTry = 1e8;
/// With no rounds before it, it costs as much as this many pivots for each free column.
inline constexpr double kPivotsPerFree = 12;
/// Pivots for each column that the simplex takes from a good start, and again from a poor one.
/// Tall data takes more, because the rows must be found too, and so does a basis too small to
/// spread the cost of finding its columns.
inline constexpr double kPivotsPerColumn = 1;
inline constexpr double kPivotsPerColumnAtMost = 2;
/// The passes that a poor start costs it, and those that tall data adds to find its rows.
inline constexpr double kPassesSaved = 2;
inline constexpr double kPassesSavedIfTall = 8;
/// Nobody waits for work that costs less than this. Its rounds are not certified, and the simplex
/// finishes it even if it need not, because a vertex has the smallest coreset.
inline constexpr double kInstant = 2e7;
/// For that reason too, the interior engine must save at least this much.
inline constexpr double kWorthOfVertex = 1e6;
/// Rounds that divide the gap by g multiply the work by about g to this power.
inline constexpr double kWorkPerGap = 0.33;
/// Rounds have stagnated when the work has grown by this factor since the gap last halved.
inline constexpr double kPatience = 32;
/// And they have cost at least this many passes.
inline constexpr double kPassesInDoubt = 2000;
/// The simplex may always have this many bytes for each value of the data, and some to spare.
inline constexpr double kBytesPerValue = 24;
inline constexpr double kSpareBytes = 2.5e7;
/// It may have up to this many times that, where it is as many times the quicker.
inline constexpr double kMostAllowances = 2.5;
/// It may have this many once rounds have cost more than it would.
inline constexpr double kMostMemory = 1e9;

// The simplex's working set of rows.

/// A fit to one row in t has this many times the root of t, free columns and rows near it.
inline constexpr double kBandWidth = 1.8;
/// The set widens while more rows are wrong than it can take, and narrows again otherwise.
inline constexpr double kWidening = 1.5;
inline constexpr double kNarrowing = 0.9;
/// After this many rounds, a fit that most rows tie with drops none of them.
inline constexpr Index kUsualRounds = 1;
/// It opens narrow on an estimate, and wide on a fit that came from a sample or another problem.
inline constexpr double kNarrowest = 0.5;
inline constexpr double kRoughStart = 2.5;
/// This many rows that tie with the fit can balance what rounding the others to their limits
/// leaves.
inline constexpr Index kMostTiesHeld = 100'000;
/// On a stack none is dropped until it holds this many for each piece that binds.
inline constexpr Index kRowsKeptForEachPiece = 4;
/// A relative gap this small is that of the optimal vertex.
inline constexpr double kVertexGap = 1e-12;

// Passes over blocks.

/// A step pays if it multiplies the gap by less than the first, or by the second while splitting.
inline constexpr double kGoodShrinking = 0.3;
inline constexpr double kFairShrinking = 0.7;
inline constexpr Index kMostIdleSteps = 4;
/// A sample stands for at most this share of a group of curved rows.
inline constexpr double kMostTaken = 0.95;
/// Multipliers are listed ahead of need when there is time for fewer steps than this.
inline constexpr double kStepsInHand = 3;

}  // namespace corewolfe::piecewise
