// Scales for the rows and the columns of a stack that leave their entries alike.
#pragma once

#include "matrix/stack.hpp"

namespace corewolfe::composite {

/// Multiplies the parts' factors, which are signs, so that each row's sizes add up to about 1.
/// Returns a factor for each base column, starting from `guesses`. All are powers of two.
std::vector<double> equilibrate(std::span<Stack::Part> parts, std::vector<double> guesses,
                                Context& context);

}  // namespace corewolfe::composite
