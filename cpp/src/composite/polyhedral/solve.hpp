// The default method where the domain is polyhedral and every term is built in.
#pragma once

#include "composite/warm_start.hpp"

namespace corewolfe::composite {

Result solve_piecewise(Proof& proof, const WarmStart& warm_start, Driver& driver);

}  // namespace corewolfe::composite
