// A user's smooth function, by a line search towards the points that a guide proposes.
#pragma once

#include "composite/warm_start.hpp"

namespace corewolfe::composite {

Result solve_by_descent(Proof& proof, const WarmStart& warm_start, Driver& driver);

}  // namespace corewolfe::composite
