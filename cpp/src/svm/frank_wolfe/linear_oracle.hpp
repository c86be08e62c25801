// What follows, in the R form, from the examples' scores under given weights on the features.
#pragma once

#include "matrix/lowest.hpp"
#include "svm/examples.hpp"

namespace corewolfe::svm {

using piecewise::Piece;

/// For each class, the examples of this much weight whose sign times their score is lowest.
std::array<std::vector<Lowest::Item>, 2> lowest_margins(const Examples& examples,
                                                        std::span<const double> scores,
                                                        double weight, const Context& context);

/// The feasible multipliers that are worst for the scores: the problem's linear oracle.
struct Vertex {
    /// In no order. Examples on the wrong side of their class's threshold are at their caps.
    SparseVector x;
    PerClass thresholds{};
    /// The sum of sign * multiplier * score. It is a bound if |w|_1 <= 1.
    double separation = 0;
};

Vertex linear_oracle(const Examples& examples, std::span<const double> scores,
                     const Context& context);

/// Offers what `w` proves, given the vertex to its scores. The witness's extras are its thresholds.
void offer_separation(SparseVector w, const Vertex& vertex, Certificate& certificate);

}  // namespace corewolfe::svm
