// What follows from the examples' scores under given weights on the features.
#pragma once

#include <span>

#include "engine/certificate.hpp"
#include "svm/examples.hpp"

namespace corewolfe::svm {

/// The feasible multipliers that are worst for the scores: the problem's linear oracle.
struct Vertex {
    /// In no order. Examples on the wrong side of their class's threshold are at their caps.
    SparseVector x;
    PerClass thresholds{};
    /// The sum of sign * multiplier * score. In the R form it is a bound if |w|_1 <= 1.
    double separation = 0;
};

Vertex linear_oracle(const Examples& examples, std::span<const double> scores,
                     const Context& context);

/// Offers what the weights `w`, with these scores, prove. The witness's extras are its thresholds.
/// The C form takes its intercept from `thresholds`; the R form finds the best ones itself.
void offer_weights(const Examples& examples, SparseVector w, std::span<const double> scores,
                   PerClass thresholds, const Context& context, Certificate& certificate);

/// The same in the R form, given the vertex to those scores.
void offer_separation(SparseVector w, const Vertex& vertex, Certificate& certificate);

}  // namespace corewolfe::svm
