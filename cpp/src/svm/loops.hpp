// The SVM's hot loops.
#pragma once

#include "kernels/kernels.hpp"

namespace corewolfe::svm {

struct Loops {
    static const Loops baseline, avx2, avx512;

    /// Writes to `found` each j whose signs[j] * values[j] is at most the limit for that sign, and
    /// returns how many there are.
    Index (*find_below)(const double* values, const std::int8_t* signs, Index count,
                        double positive_limit, double negative_limit, Index* found);
};

}  // namespace corewolfe::svm
