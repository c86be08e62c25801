#include "svm/frank_wolfe/bounding_box.hpp"

#include "matrix/sparse_vector.hpp"

namespace corewolfe::svm {

Index BoundingBox::cover(std::span<const Piece> pieces, Candidates& candidates) {
    std::vector<Piece> missing;
    std::ranges::copy_if(pieces, std::back_inserter(missing),
                         [&](const Piece& piece) { return !sides_.contains(piece.id()); });
    if (missing.empty()) return 0;
    // Columns are read in batches of at most this many values, 32 MB.
    constexpr Index kBatchValues = Index{1} << 22;
    const Index batch = std::max<Index>(1, kBatchValues / examples_.count());
    const std::vector<Index> everyone = all_indices(examples_.count());
    for (Index first = 0; first < std::ssize(missing); first += batch) {
        const auto group =
            std::span(missing).subspan(first, std::min(batch, std::ssize(missing) - first));
        std::vector<Index> features(group.size());
        std::ranges::transform(group, features.begin(), &Piece::column);
        Block columns = examples_.matrix().gather(everyone, features, context_);
        for (Index k = 0; k < columns.rows(); ++k) {
            context_.checkpoint();
            scale(columns.row(k), group[k].side);
            Vertex side = linear_oracle(examples_, columns.row(k), context_);
            side.x = canonical(side.x);
            candidates.add_side(group[k], columns.row(k), context_);
            features_ += sides_.contains(Piece{group[k].column, -group[k].side}.id()) ? 0 : 1;
            sides_.emplace(group[k].id(), std::move(side));
        }
    }
    return (std::ssize(missing) + batch - 1) / batch;
}

}  // namespace corewolfe::svm
