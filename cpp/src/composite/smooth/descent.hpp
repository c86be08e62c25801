// A user's smooth function, by spectral gradient steps on the weights of the domain's atoms.
#pragma once

#include "composite/warm_start.hpp"

namespace corewolfe::composite {

Result solve_by_descent(Proof& proof, const WarmStart& warm_start, Driver& driver);

}  // namespace corewolfe::composite
