// What a solve of the program gives, for a problem to put in its own words.
#pragma once

#include "corewolfe/result.hpp"
#include "piecewise/proof/losses.hpp"

namespace corewolfe::piecewise {

struct Solution {
    Result result;  ///< With no vectors.
    CallersFit fit;
    SparseVector z;
    /// The rows that the fit passes through, if the terms are two-sided.
    std::vector<Index> on_fit = {};
    bool is_zero = false;
};

}  // namespace corewolfe::piecewise
