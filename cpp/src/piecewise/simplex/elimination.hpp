// A change of basis that makes nearly dependent free columns orthogonal.
#pragma once

#include "matrix/block.hpp"

namespace corewolfe::piecewise {

/// Replaces each of the first rows of a block by what the earlier ones leave of it, at full size.
/// It is made for a simplex's rows, and must then be applied to whatever else they meet.
class Elimination {
public:
    Elimination() = default;
    /// By modified Gram-Schmidt on the first `count` rows, which it does not change.
    Elimination(const Block& entries, Index count, Context& context);

    [[nodiscard]] Index size() const { return steps_.rows(); }
    void apply(Block& entries, Context& context) const;
    /// Turns multipliers of the new rows into those of the old.
    void undo(std::span<double> multipliers) const;

private:
    /// Row r has the multiples of the earlier new rows that are added to it, and then its factor.
    Block steps_;
};

}  // namespace corewolfe::piecewise
