// The largest singular value of a matrix Y on the seen entries: Frank-Wolfe's oracle for the ball.
#pragma once

#include "completion/entries.hpp"

namespace corewolfe::completion {

/// By Lanczos' method from an arbitrary start. It may be too low, and so proves nothing.
double estimate_norm(const Entries& entries, std::span<const double> y, Context& context);

/// A proven limit, which is `estimate + slack` and its rounding if that is one, and otherwise
/// little more than it must be. Without `is_factored`, it is Schur's test, which is seldom sharp.
double proven_norm(const Entries& entries, std::span<const double> y, double estimate, double slack,
                   Context& context);

/// Whether the proof can afford Cholesky's factor of Y Y'.
bool is_factored(const Entries& entries);
/// The share of a proven limit that pays for rounding.
double rounding_of_norm(const Entries& entries);
/// Of an estimate and a proof, in nanoseconds by a fixed model.
double cost_of_norm(const Entries& entries);

}  // namespace corewolfe::completion
