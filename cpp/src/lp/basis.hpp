// Which variables are basic, and their values and reduced costs.
#pragma once

#include <span>
#include <vector>

#include "kernels/numeric.hpp"

namespace corewolfe::lp {

/// Column j has id j, and the slack of row i has id ~i.
struct Variable {
    Index id = 0;
    double lower = 0;
    double upper = 0;

    [[nodiscard]] bool is_slack() const { return id < 0; }
    [[nodiscard]] double range() const { return upper - lower; }
};

/// The variable of one tableau row.
struct Basic {
    Variable variable;
    double value = 0;
    /// Its reduced cost. The textbook method keeps this at zero; allowing any value lets a solve
    /// start from any multipliers, and such a variable is then due at the bound that the sign
    /// names.
    double held = 0;

    /// How far the value is from where it is due: positive if it must rise.
    [[nodiscard]] double shortfall() const {
        const double low = held < 0 ? variable.upper : variable.lower;
        const double high = held > 0 ? variable.lower : variable.upper;
        return std::min(std::max(value, low), high) - value;
    }
};

/// The variables of the tableau's columns, in separate arrays for the kernels.
struct Nonbasics {
    std::vector<Variable> variables;
    std::vector<double> costs;  ///< Reduced costs.
    std::vector<double> sides;  ///< 1 at the lower bound, -1 at the upper, 0 if they are equal.

    [[nodiscard]] Index size() const { return std::ssize(variables); }
    [[nodiscard]] double value(Index j) const {
        return sides[j] < 0 ? variables[j].upper : variables[j].lower;
    }

    void set(Index j, const Variable& variable, double cost, bool at_upper) {
        variables[j] = variable;
        costs[j] = cost;
        sides[j] = at_upper ? -1 : 1;
        if (variable.range() == 0) sides[j] = 0;
    }

    void resize(Index size) {
        variables.resize(size);
        costs.resize(size);
        sides.resize(size);
    }

    void keep(std::span<const Index> kept) {
        keep_positions(variables, kept);
        keep_positions(costs, kept);
        keep_positions(sides, kept);
    }
};

}  // namespace corewolfe::lp
