// What a method that works through the domain's oracle takes from an earlier result.
#pragma once

#include "composite/proof/proof.hpp"
#include "engine/driver.hpp"

namespace corewolfe::composite {

struct WarmStart {
    /// Atoms are asked for again, by their directions, so that they are in this domain whichever
    /// they came from. If the time runs out, the point is the mean of those so far.
    WarmStart(const Result* earlier, Proof& proof, Driver& driver);

    const Result* result;
    std::optional<Mixture> point;
    /// Whose mean that is. If the result has none, it is its own only atom.
    std::vector<Mixture> atoms;
    std::vector<double> weights;
};

void check_warm_start(const Result& earlier, Index cols);

}  // namespace corewolfe::composite
