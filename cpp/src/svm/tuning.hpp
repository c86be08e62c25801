// How the SVM's fast path divides its work. These affect its speed, and never what it proves. Costs
// are in the nanoseconds of piecewise::pass_cost.
#pragma once

#include "corewolfe/views.hpp"

namespace corewolfe::svm {

// The start.

/// Tall data starts from a sample of one example in this many.
inline constexpr Index kThinning = 32;
/// Discrete data is sampled only if it has more values than this, which rounds would have to copy.
inline constexpr Index kLargestCopy = Index{1} << 26;
/// Pivots among fewer features and examples than these are the cheaper way from one optimum to the
/// next.
inline constexpr Index kFewExamples = 1000;
inline constexpr Index kFewFeatures = 40;

// The choice between first-order rounds and the simplex.

/// Pivots for each feature that the simplex takes from a good start, and again from a poor one.
inline constexpr double kPivotsPerFeature = 2;
/// The passes that a poor start costs it, and those that tall data adds to find its examples.
inline constexpr double kPassesSaved = 2;
inline constexpr double kPassesSavedIfTall = 8;
/// Nobody waits for work that costs less than this. Its rounds are not certified, and the simplex
/// finishes it even if it need not, because a vertex has the smallest coreset.
inline constexpr double kInstant = 2e7;
/// Rounds that divide the gap by g multiply the work by about g to this power.
inline constexpr double kWorkPerGap = 0.33;
/// Rounds have stagnated when the work has grown by this factor since the gap last halved.
inline constexpr double kPatience = 32;
/// And they have cost at least this many passes.
inline constexpr double kPassesInDoubt = 2000;

/// Of one pivot for each of this many features.
inline double pivots_cost(Index features) {
    const auto k = static_cast<double>(features);
    return k * (2000 + 100 * k + 0.3 * k * k);
}

/// The bytes that the simplex needs with this many features.
inline double simplex_memory(Index features) {
    return 50 * static_cast<double>(features) * static_cast<double>(features);
}

/// The bytes that it may always have, on data that stores this many values.
inline double memory_allowed(Index values) { return 24 * static_cast<double>(values) + 2.5e7; }
/// And those that it may have once rounds have cost more than it would.
inline constexpr double kMostMemory = 1e9;

// The simplex's working set of examples.

/// It widens while more examples are wrong than it can take, and narrows again otherwise.
inline constexpr double kWidening = 1.5;
inline constexpr double kNarrowing = 0.9;
/// It opens narrow on an estimate, and wide on weights that came from a sample or another problem.
inline constexpr double kNarrowest = 0.5;
inline constexpr double kRoughStart = 2.5;

// Algorithm 1's candidates.

/// Each side of the box and each pass brings in this many times R examples of each class, and some.
inline constexpr double kCandidateDepth = 12;
inline constexpr double kFewestCandidates = 200;
/// Past this share of the examples, a copy of them saves too little.
inline constexpr double kMostCandidates = 0.25;

}  // namespace corewolfe::svm
