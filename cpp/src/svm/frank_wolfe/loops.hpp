// The linear oracle's hot loop.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe::svm {

struct Loops {
    static const Loops baseline, avx2, avx512;

    /// Writes to `found` each j whose value, negated if its label is 1, is at most its
    /// class's limit, and
    /// returns how many there are.
    Index (*find_below)(const double* values, const std::uint8_t* labels, Index count,
                        double positive_limit, double negative_limit, Index* found);
};

}  // namespace corewolfe::svm
