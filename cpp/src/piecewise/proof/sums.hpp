// The sums of some multipliers over their rows. Those of different rows add up.
#pragma once

#include "matrix/accurate.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// image += A'z, for the program's centred matrix.
void add_image(const Program& program, const SparseVector& z, std::vector<ExactEntry>& image,
               Context& context);

struct Sums {
    std::vector<AccurateSum> by_intercept;
    ExactEntry value;    ///< (b - the targets' centre) . z
    double squares = 0;  ///< k . z^2 / 2
    double mass = 0;     ///< |z|_1
    /// Empty, if the image is taken by plain sums.
    std::vector<ExactEntry> image = {};

    /// Without the image.
    static Sums of(const Program& program, const SparseVector& z);
    void add(const Sums& other);
    void fields(const auto& visit) { visit(by_intercept, value, squares, mass, image); }
};

}  // namespace corewolfe::piecewise
