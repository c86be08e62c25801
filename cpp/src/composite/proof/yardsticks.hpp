// The sizes that a problem's data gives to its coordinates, and so to its constraints.
//
// They limit every allowance for rounding, because a certificate has no say in them. They follow
// any rescaling of rows and columns. `verify` finds the same ones.
#pragma once

#include "composite/problem.hpp"

namespace corewolfe::composite {

/// Each is found when it is first asked for.
class Yardsticks {
public:
    Yardsticks(const Problem& problem, Context& context) : problem_(problem), context_(context) {}

    /// For each coordinate, the geometric mean of the values at which it alone would match a row's
    /// offset or limit.
    [[nodiscard]] const std::vector<double>& units();
    /// For each entry of the image that is a constraint's, its terms' size at those units.
    [[nodiscard]] const std::vector<double>& row_sizes();

private:
    /// A row's size may be its offset or limit, that of its terms at the known units, or 1.
    enum class Sizes : std::uint8_t { stated, known, ones };
    void infer(std::span<double> units, Sizes from);

    const Problem& problem_;
    Context& context_;
    std::vector<double> units_;
    std::vector<double> row_sizes_;
};

}  // namespace corewolfe::composite
