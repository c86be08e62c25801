// The proofs that a problem has no optimum, and what they tell its author.
#pragma once

#include "composite/proof/proof.hpp"

namespace corewolfe::composite {

/// Whether the constraints' multipliers add them up to one that no point of the domain meets. The
/// terms' part of the dual must be zero, and `sums` exact.
bool proves_infeasible(Proof& proof, const Combination& ray, std::span<const ExactEntry> sums);
/// Whether the objective falls along a direction that the domain and the constraints leave open.
bool proves_unbounded(Proof& proof, const SparseVector& ray, Context& context);

std::string conflict_in(const Problem& problem, const Combination& ray,
                        std::span<const ExactEntry> sums);
std::string escape_along(const SparseVector& ray);

}  // namespace corewolfe::composite
