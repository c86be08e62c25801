// The default method where the domain is polyhedral and every term is built in.
#pragma once

#include "composite/proof/proof.hpp"
#include "engine/driver.hpp"

namespace corewolfe::composite {

Result solve_piecewise(Proof& proof, const Result* warm_start, Driver& driver);

}  // namespace corewolfe::composite
