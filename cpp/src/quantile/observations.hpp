// What a QuantileRegression holds.
#pragma once

#include "quantile/translation.hpp"

namespace corewolfe::quantile {

struct Observations {
    piecewise::Program program;     ///< With only the columns' terms.
    CheckedMatrix without_offsets;  ///< Which only an intercept can make up for.

    static piecewise::Program program_of(const QuantileRegression& problem);
};

}  // namespace corewolfe::quantile
