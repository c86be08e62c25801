// The weighted bootstrap of a quantile fit.
#pragma once

#include "quantile/translation.hpp"

namespace corewolfe::quantile {

/// A draw multiplies each row's weight by 1 + spread * (E - 1), where E is exponential. Unlike
/// drawing rows, that leaves no group empty.
struct Resampling {
    Index draws = 0;
    std::uint64_t seed = 0;
    std::span<const double> spreads;  ///< Up to 1.
    /// The rows of a cluster share their E. If empty, each row is its own.
    std::span<const Index> clusters;
};

struct Draws {
    std::vector<double> values;  ///< For each draw, the chosen coefficients.
    Index unconverged = 0;
};

/// Each draw starts from the fit, and depends on its number and the seed alone. The intercept comes
/// after the last column. The calling thread tells `poll` how many draws are done, and it may
/// throw.
Draws bootstrap(const piecewise::Program& program, const piecewise::CallersFit& fit,
                std::span<const Index> chosen, const Resampling& resampling,
                std::optional<int> threads, const std::function<void(Index)>& poll);

}  // namespace corewolfe::quantile
