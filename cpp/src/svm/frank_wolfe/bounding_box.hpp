// The R-reduced bounding box.
#pragma once

#include <span>
#include <unordered_map>

#include "svm/frank_wolfe/candidates.hpp"

namespace corewolfe::svm {

/// For each piece, the ceil(R) examples of each class that make it lowest. A side of the box is
/// built on first use, so the cost follows the features that are ever active.
class BoundingBox {
public:
    BoundingBox(const Examples& examples, Context& context)
        : examples_(examples), context_(context) {}

    /// Builds the sides that are missing, reading their features together, and tells the candidates
    /// of each. Returns how many passes that took.
    Index cover(std::span<const Piece> pieces, Candidates& candidates);
    /// How many features have a side.
    [[nodiscard]] Index features() const { return features_; }
    /// The minimiser of a covered piece. Its `separation` is the minimum, without the offset.
    [[nodiscard]] const Vertex& side(const Piece& piece) const { return sides_.at(piece.id()); }

private:
    const Examples& examples_;
    Context& context_;
    std::unordered_map<Index, Vertex> sides_;
    Index features_ = 0;
};

}  // namespace corewolfe::svm
