// The program on a few rows and columns, with the other rows in two sums.
#pragma once

#include <array>

#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

struct Fit {
    SparseVector w;
    double intercept = 0;
};

/// The weighted sum of some rows, times their signs. They all take one multiple of their weights.
struct Aggregate {
    std::vector<AccurateSum> image;
    AccurateSum signs = {};
    AccurateSum costs = {};
    AccurateSum weight = {};

    /// `factor` is 1, or -1 to take the rows out.
    void add(const Program& program, std::span<const Index> rows, double factor, Context& context);
    /// Adds each row times its value, in place of its weight.
    void add_multiples(const Program& program, const SparseVector& rows, Context& context);
};

struct Reduction {
    std::vector<Index> rows;
    std::vector<Index> cols;  ///< Increasing.
    /// Of the other rows: those below the fit, and those above.
    std::array<Aggregate, 2> outside;
};

struct ReducedSolution {
    Fit fit;
    std::vector<double> z;           ///< Of the reduction's rows.
    std::array<double, 2> shares{};  ///< z over weight, in each aggregate.
};

/// Any z of a reduction is one of the whole program, but for the columns left out. The simplex
/// finds only the change from `start`, so solving again refines the answer. Each `strictness` asks
/// for two more digits of feasibility.
ReducedSolution solve_reduced(const Program& program, const Reduction& reduction, const Fit& start,
                              int strictness, Context& context);

}  // namespace corewolfe::piecewise
