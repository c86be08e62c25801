#include "composite/master/pieces.hpp"

#include <algorithm>

#include "engine/line_search.hpp"
#include "matrix/lowest.hpp"

namespace corewolfe::composite {
namespace {

bool gives_sources(const Function& term) {
    return term.kind == Kind::oracle || term.kind == Kind::squares;
}

}  // namespace

Pieces::Pieces(const Problem& problem, Minorants& minorants, Context& context)
    : problem_(problem), minorants_(minorants), context_(context) {
    for (const Function& term : problem.functions)
        sum_numbers_.push_back(term.kind == Kind::sum ? Piece::kNoSum : sums_++);
}

bool Pieces::has_sources() const { return std::ranges::any_of(problem_.functions, gives_sources); }

double Pieces::lipschitz() const {
    double total = 0;
    for (const Function& term : problem_.functions) total += term.lipschitz;
    return total > 0 ? total : 1;
}

double Pieces::line_search(std::span<const double> from, std::span<const double> to) const {
    const Function& first = problem_.functions[0];
    if (problem_.functions.size() == 1 && first.is_maximum())
        return minimise_maximum(from, to, first.absolute());
    if (sums_ > 0) return ImageFunction::line_search(from, to);
    KinkedLine line;
    for (const Function& term : problem_.functions) {
        for (Index i = 0, k = term.first; i < term.size; ++i, ++k) {
            line.add_magnitude((term.upper(i) - term.lower(i)) / 2, from[k], to[k]);
            line.add_slope((term.upper(i) + term.lower(i)) / 2 * (to[k] - from[k]));
        }
    }
    return line.minimiser();
}

Piece Pieces::piece_of(const Function& term, Index row, double side) const {
    const bool is_top = term.kind == Kind::top;
    Piece piece{.term = &term,
                .row = row,
                .factor = is_top ? side * term.multiple : term.upper(row),
                .sum = sum_of(term)};
    piece.constant = piece.factor * term.offset(row);
    if (is_top) {
        piece.upper = term.upper(row) / term.multiple;
    } else if (term.upper_slope > 0) {
        piece.lower = term.lower_slope / term.upper_slope;
    }
    return piece;
}

void Pieces::add_sources(const Function& term, std::span<const double> image, double eps,
                         std::vector<Piece>& pieces) {
    const double factor = term.map ? 1 : term.multiple;
    for (const SourcePtr& source : minorants_.near(term, image, eps)) {
        pieces.push_back({.term = &term,
                          .source = source,
                          .factor = factor,
                          .constant = factor * source->minorant.offset,
                          .sum = sum_of(term)});
    }
}

void Pieces::add_rows(const Function& term, std::span<const double> image, double eps,
                      std::vector<Piece>& pieces) const {
    const double threshold = term.kind == Kind::top ? term.threshold(image) : 0;
    // A maximum has no entry over its threshold, so all of its band lies under it.
    const double floor = threshold - (term.is_maximum() ? 2 : 1) * eps;
    for (Index i = 0; i < term.size; ++i) {
        if (term.absolute() && -image[i] >= floor) pieces.push_back(piece_of(term, i, -1));
        if (term.kind == Kind::top && (image[i] < floor || term.upper(i) == 0)) continue;
        Piece& piece = pieces.emplace_back(piece_of(term, i, 1));
        if (image[i] > threshold + eps) piece.lower = piece.upper;
        if (image[i] < floor) piece.upper = piece.lower;
    }
}

std::vector<Piece> Pieces::near(std::span<const double> image, double eps) {
    std::vector<Piece> pieces;
    for (const Function& term : problem_.functions) {
        gives_sources(term) ? add_sources(term, term.part_of(image), eps, pieces)
                            : add_rows(term, term.part_of(image), eps, pieces);
    }
    return pieces;
}

std::vector<Piece> Pieces::tangents(std::span<const double> image) {
    std::vector<Piece> pieces;
    for (const Function& term : problem_.functions) {
        if (gives_sources(term)) add_sources(term, term.part_of(image), 0, pieces);
    }
    return pieces;
}

std::vector<Piece> Pieces::missing(std::span<const double> image, std::span<const Piece> held,
                                   double tolerance, Index count) {
    std::vector<double> levels(sums_, -kInfinity);
    for (const Piece& piece : held) {
        if (piece.sum != Piece::kNoSum)
            levels[piece.sum] = std::max(levels[piece.sum], value_of(piece, image) + tolerance);
    }
    std::vector<Piece> pieces = tangents(image);
    std::erase_if(pieces,
                  [&](const Piece& piece) { return value_of(piece, image) <= levels[piece.sum]; });
    for (const Function& term : problem_.functions) {
        const std::span<const double> own = term.part_of(image);
        if (!term.is_maximum()) {
            if (held.empty() && !gives_sources(term)) add_rows(term, own, kInfinity, pieces);
            continue;
        }
        Lowest top(static_cast<double>(count));
        const double level = levels[sum_of(term)] / term.multiple;
        for (Index i = 0; i < term.size; ++i) {
            if (term.height(own[i]) > level) top.offer(-term.height(own[i]), i);
        }
        for (const auto& [key, i, weight] : top.take())
            pieces.push_back(piece_of(term, i, term.absolute() && own[i] < 0 ? -1 : 1));
    }
    return pieces;
}

double Pieces::value_of(const Piece& piece, std::span<const double> image) const {
    const Function& term = *piece.term;
    const std::span<const double> own = term.part_of(image);
    if (!piece.source) return piece.factor * own[piece.row];
    const auto& [slope, offset] = piece.source->minorant;
    if (!term.map) return piece.factor * (dot(slope, own) + offset);
    ExactEntry value;
    term.add_support(piece.source->dual, own, value);
    return value.value();
}

/// Entry (k, l) is coordinate cols[k] of the slope of pieces[l].
Block Pieces::gather(std::span<const Piece> pieces, std::span<const Index> cols) const {
    Block block(std::ssize(cols), std::ssize(pieces));
    std::vector<std::vector<Index>> places(problem_.functions.size());
    for (Index l = 0; l < block.cols(); ++l) {
        if (const SourcePtr& source = pieces[l].source) {
            for (Index k = 0; k < block.rows(); ++k) block(k, l) = source->minorant.slope[cols[k]];
        } else {
            places[pieces[l].term - problem_.functions.data()].push_back(l);
        }
    }
    for (std::size_t t = 0; t < places.size(); ++t) {
        if (places[t].empty()) continue;
        std::vector<Index> rows;
        for (const Index l : places[t]) rows.push_back(pieces[l].row);
        Block own = problem_.functions[t].map->gather(rows, cols, context_);
        if (own.cols() == block.cols()) return own;
        for (Index k = 0; k < own.rows(); ++k) {
            for (Index l = 0; l < own.cols(); ++l) block(k, places[t][l]) = own(k, l);
        }
    }
    return block;
}

Block Pieces::products(std::span<const Piece> pieces, std::span<const SparseVector> vectors) const {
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
        result.subtract_product(negated, gather(pieces, some), context_);
    }
    for (Index v = 0; v < result.rows(); ++v) {
        for (Index l = 0; l < result.cols(); ++l) result(v, l) *= pieces[l].factor;
    }
    return result;
}

Combination Pieces::combine(std::span<const Piece> pieces,
                            std::span<const double> multipliers) const {
    Combination mean{std::vector<double>(problem_.rows())};
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        const Piece& piece = pieces[p];
        if (multipliers[p] == 0) continue;
        if (!piece.source) {
            mean.dual[piece.term->first + piece.row] += piece.factor * multipliers[p];
        } else if (piece.term->map) {
            add_scaled(piece.term->part_of(mean.dual), multipliers[p], piece.source->dual);
        } else {
            mean.sources.emplace_back(piece.source, multipliers[p]);
        }
    }
    for (const Function& term : problem_.functions) {
        if (term.map) term.admit(term.part_of(mean.dual));
    }
    mean.complete(problem_, context_);
    return mean;
}

/// For a term whose mean subgradient has no shortcut.
void Pieces::add_samples(const Function& term, std::span<const double> image, double radius,
                         Index samples, Random& random, Combination& mean) {
    const double share = 1 / static_cast<double>(samples);
    // An oracle's image ends in a 1, which stays.
    const Index moved = term.map ? term.size : term.size - 1;
    std::vector<double> nearby(image.begin(), image.end());
    std::vector<double> slopes(term.size);
    const auto height = [&](const SourcePtr& source) {
        return dot(source->minorant.slope, nearby) + source->minorant.offset;
    };
    for (Index k = 0; k < samples; ++k) {
        context_.checkpoint();
        for (Index i = 0; i < moved; ++i) nearby[i] = image[i] + radius * random.symmetric();
        if (term.map) {
            term.subgradient(nearby, slopes);
            add_scaled(term.part_of(mean.dual), share, slopes);
        } else {
            mean.sources.emplace_back(
                std::ranges::max(minorants_.near(term, nearby, 0), {}, height), share);
        }
    }
}

Combination Pieces::smoothed(std::span<const double> image, double radius, Index samples,
                             Random& random) {
    Combination mean{std::vector<double>(problem_.rows())};
    for (const Function& term : problem_.functions) {
        const std::span<const double> own = term.part_of(image);
        const std::span<double> y = term.part_of(mean.dual);
        if (term.is_maximum()) {
            const MaximumFunction maximum(term.absolute() ? MaximumFunction::Of::magnitudes
                                                          : MaximumFunction::Of::entries);
            add_scaled(y, term.multiple,
                       maximum.mean_subgradient(own, radius, samples, random).dense());
        } else if (term.kind == Kind::sum) {
            const std::vector<double> signs = mean_signs(own, radius, samples, random);
            for (Index i = 0; i < term.size; ++i)
                y[i] = (term.upper(i) * (1 + signs[i]) + term.lower(i) * (1 - signs[i])) / 2;
        } else {
            add_samples(term, own, radius, samples, random, mean);
        }
        if (term.map) term.admit(y);
    }
    mean.complete(problem_, context_);
    return mean;
}

}  // namespace corewolfe::composite
