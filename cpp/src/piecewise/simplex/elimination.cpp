#include "piecewise/simplex/elimination.hpp"

#include <cmath>

namespace corewolfe::piecewise {

Elimination::Elimination(const Block& entries, Index count, Context& context)
    : steps_(count, count) {
    Block rows = entries.clone();
    std::vector<double> squares(count);
    for (Index r = 0; r < count; ++r) {
        context.checkpoint();
        const std::span<double> row = rows.row(r);
        const double before = norm_inf(row);
        // The second sweep removes what the first one's rounding left.
        for (Index sweep = 0; sweep < 2; ++sweep) {
            for (Index k = 0; k < r; ++k) {
                const double multiple = squares[k] > 0 ? -dot(row, rows.row(k)) / squares[k] : 0;
                add_scaled(row, multiple, rows.row(k));
                steps_(r, k) += multiple;
            }
        }
        // What is left of a dependent row is rounding, which must stay too small to pivot on.
        const double after = norm_inf(row);
        const bool independent = after > 16 * kEpsilon * before;
        steps_(r, r) = independent ? std::ldexp(1.0, -std::ilogb(after)) : 1;
        scale(row, steps_(r, r));
        squares[r] = independent ? dot(row, row) : 0;
    }
}

void Elimination::apply(Block& entries, Context& context) const {
    for (Index r = 0; r < size(); ++r) {
        context.checkpoint();
        for (Index k = 0; k < r; ++k) add_scaled(entries.row(r), steps_(r, k), entries.row(k));
        scale(entries.row(r), steps_(r, r));
    }
}

void Elimination::undo(std::span<double> multipliers) const {
    for (Index r = size() - 1; r >= 0; --r) {
        multipliers[r] *= steps_(r, r);
        add_scaled(multipliers.first(r), multipliers[r], steps_.row(r));
    }
}

}  // namespace corewolfe::piecewise
