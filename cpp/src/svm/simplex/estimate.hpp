// A rough solution, from which the simplex needs little more than one pivot for each feature.
#pragma once

#include <vector>

#include "svm/linear_oracle.hpp"

namespace corewolfe::svm {

/// Nothing here need be feasible, and nothing proves anything.
struct Estimate {
    SparseVector w;
    PerClass thresholds{};
    std::vector<double> x;
    std::vector<double> image;
};

/// Feasible multipliers at their bounds, where each is at its cap about as often as the estimate's
/// fraction says. When thousands of examples tie, this keeps the image near the estimate's.
Vertex round_to_bounds(const Examples& examples, const Estimate& estimate);

}  // namespace corewolfe::svm
