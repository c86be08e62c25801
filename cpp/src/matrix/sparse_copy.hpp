// Arrays that are nearly all zeros, as tables of dummies are.
#pragma once

#include "matrix/linear_map.hpp"

namespace corewolfe {

/// A sparse copy with the same values and centres, if the data is dense, large, and has so few
/// nonzeros that the copy is a small part of it. Otherwise the data itself.
CheckedMatrix sparse_if_mostly_zero(CheckedMatrix data, Context& context);
std::shared_ptr<const LinearMap> sparse_if_mostly_zero(std::shared_ptr<const LinearMap> map,
                                                       Context& context);

}  // namespace corewolfe
