// What multipliers prove, given their sums.
//
// An image cannot meet a slope exactly, so it is forgiven some roundings of its own terms. That is
// exact for data within those roundings of the caller's, and a fit pays for it besides.
#pragma once

#include "piecewise/proof/sums.hpp"

namespace corewolfe::piecewise {

/// How large each column's terms may count as being, so that neither a huge row nor an offset buys
/// an allowance. `verify` has the same limits, each far wider.
struct Caution {
    /// For each column, the most that an entry counts. Empty if no entry comes near that.
    std::vector<double> largest_entries;
    /// The columns with an offset that no intercept makes up for.
    std::vector<Index> offsets;

    static Caution of(const Program& program, Context& context);
};

struct Bound {
    double value = -kInfinity;
    double share = 1;  ///< Of the multipliers, which is what proves it.
    /// In a normalised program, whether no entry of the image stands out from its own rounding.
    bool is_zero = false;
    /// What the image and the intercepts' sums were forgiven.
    Fit forgiven = {};
    // For the gap's terms by column: the image, and the sum of the columns' conjugates at its
    // share.
    std::vector<double> image = {};
    double conjugates = 0;

    /// From plain sums, whose every entry is within `error`.
    static Bound of(const Terms& terms, const Scales& scales, const Sums& sums,
                    std::vector<double> image, double error);
    /// From exact ones.
    static Bound of(const Terms& terms, const Scales& scales, const Sums& sums,
                    const Caution& caution);

    /// The multipliers that prove it, given those that it was made from.
    [[nodiscard]] SparseVector share_of(SparseVector z) const;
    /// Less what this fit pays for the forgiven part.
    [[nodiscard]] double at(const Fit& fit, const Scales& scales) const;
};

}  // namespace corewolfe::piecewise
