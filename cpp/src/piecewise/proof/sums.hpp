// The sums of some multipliers over their rows. Those of different rows add up.
#pragma once

#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// One entry of the image, with nothing lost to rounding.
struct ExactEntry {
    double high = 0;
    double low = 0;
    double size = 0;  ///< Of its terms.

    void add(double term, double error, double term_size) {
        const Wide sum = Wide::sum(high, term);
        high = sum.high;
        low += sum.low + error;
        size += term_size;
    }
    void add_product(double a, double b) { add(a * b, std::fma(a, b, -(a * b)), std::abs(a * b)); }
    [[nodiscard]] double value() const { return high + low; }
};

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
