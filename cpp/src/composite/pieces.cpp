#include "composite/pieces.hpp"

#include <algorithm>

#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {

Combination Combination::towards(const Combination& other, double share) const {
    Combination mean{minorant, {dual.size}};
    scale(mean.minorant.slope, 1 - share);
    add_scaled(mean.minorant.slope, share, other.minorant.slope);
    mean.minorant.offset = (1 - share) * minorant.offset + share * other.minorant.offset;
    append(mean.dual, 1 - share, dual);
    append(mean.dual, share, other.dual);
    mean.dual = canonical(mean.dual);

    auto theirs = other.sources.begin();
    const auto take_theirs_before = [&](Index id) {
        for (; theirs != other.sources.end() && theirs->first->id < id; ++theirs)
            mean.sources.emplace_back(theirs->first, share * theirs->second);
    };
    for (const auto& [source, weight] : sources) {
        take_theirs_before(source->id);
        const bool shared = theirs != other.sources.end() && theirs->first == source;
        mean.sources.emplace_back(source,
                                  (1 - share) * weight + (shared ? share * (theirs++)->second : 0));
    }
    take_theirs_before(std::numeric_limits<Index>::max());
    return mean;
}

std::vector<double> Combination::evidence() const {
    std::vector<double> rows;
    for (const auto& [source, weight] : sources) {
        rows.insert(rows.end(), {weight, static_cast<double>(source->place), source->eps});
        rows.insert(rows.end(), source->x->begin(), source->x->end());
    }
    return rows;
}

Block Pieces::products(std::span<const Piece> pieces, std::span<const SparseVector> vectors,
                       Context& context) const {
    std::vector<Index> cols;
    for (const SparseVector& vector : vectors)
        cols.insert(cols.end(), vector.indices.begin(), vector.indices.end());
    sort_and_deduplicate(cols);

    // Slopes are read in batches of at most 32 MB.
    const Index batch =
        std::max<Index>(1, (Index{1} << 22) / std::max<Index>(1, std::ssize(pieces)));
    Block result(std::ssize(vectors), std::ssize(pieces));
    for (Index first = 0; first < std::ssize(cols); first += batch) {
        const auto some = std::span(cols).subspan(first, std::min(batch, std::ssize(cols) - first));
        Block negated(std::ssize(vectors), std::ssize(some));
        for (Index v = 0; v < negated.rows(); ++v) {
            for (Index k = 0; k < vectors[v].nonzeros(); ++k) {
                const Index j = vectors[v].indices[k];
                if (j >= some.front() && j <= some.back())
                    negated(v, std::ranges::lower_bound(some, j) - some.begin()) -=
                        vectors[v].values[k];
            }
        }
        result.subtract_product(negated, gather(pieces, some), context);
    }
    for (Index v = 0; v < result.rows(); ++v) {
        for (Index l = 0; l < result.cols(); ++l) result(v, l) *= pieces[l].factor;
    }
    return result;
}

}  // namespace corewolfe::composite
