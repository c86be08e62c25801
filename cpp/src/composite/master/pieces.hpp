// An objective as the best combination of affine pieces.
#pragma once

#include "composite/minorants.hpp"
#include "engine/image_function.hpp"

namespace corewolfe::composite {

/// The function `factor * (slope . x) + constant`, with the range of its multiplier. The slope is a
/// row of its term, or else its source's.
struct Piece {
    static constexpr Index kNoSum = -1;

    const Function* term = nullptr;
    Index row = 0;
    SourcePtr source = nullptr;
    double factor = 1;
    double constant = 0;
    double lower = 0;
    double upper = 1;
    /// The multipliers of the pieces that share this number add up to 1.
    Index sum = kNoSum;

    [[nodiscard]] Index id() const {
        return source ? ~source->id : 2 * (term->first + row) + (factor < 0 ? 1 : 0);
    }
};

class Pieces final : public ImageFunction {
public:
    Pieces(const Problem& problem, Minorants& minorants, Context& context);

    [[nodiscard]] double value(std::span<const double> image) const override {
        return problem_.value(image);
    }
    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override;
    /// With respect to the infinity norm of the image.
    [[nodiscard]] double lipschitz() const;
    /// How many terms have multipliers that add up to 1.
    [[nodiscard]] Index sums() const { return sums_; }
    /// Whether some term's pieces are not known in advance.
    [[nodiscard]] bool has_sources() const;

    /// The pieces whose multipliers span the subgradients within `eps` of the image.
    std::vector<Piece> near(std::span<const double> image, double eps);
    /// Those that touch the objective at the image, of the terms whose pieces are not known.
    std::vector<Piece> tangents(std::span<const double> image);
    /// About `count` of each maximum's highest pieces, among those that pass its held ones by
    /// `tolerance`. Any other term gives all its pieces at once.
    std::vector<Piece> missing(std::span<const double> image, std::span<const Piece> held,
                               double tolerance, Index count);
    [[nodiscard]] double value_of(const Piece& piece, std::span<const double> image) const;

    /// Entry (v, l) is the slope of pieces[l], with its factor, times vectors[v].
    [[nodiscard]] Block products(std::span<const Piece> pieces,
                                 std::span<const SparseVector> vectors) const;
    /// Ignores the pieces' own constants, which a subproblem may have changed.
    [[nodiscard]] Combination combine(std::span<const Piece> pieces,
                                      std::span<const double> multipliers) const;
    /// The mean of subgradients at random points within `radius` of the image.
    Combination smoothed(std::span<const double> image, double radius, Index samples,
                         Random& random);

private:
    [[nodiscard]] Piece piece_of(const Function& term, Index row, double side) const;
    void add_sources(const Function& term, std::span<const double> image, double eps,
                     std::vector<Piece>& pieces);
    void add_rows(const Function& term, std::span<const double> image, double eps,
                  std::vector<Piece>& pieces) const;
    void add_samples(const Function& term, std::span<const double> image, double radius,
                     Index samples, Random& random, Combination& mean);
    [[nodiscard]] Block gather(std::span<const Piece> pieces, std::span<const Index> cols) const;
    [[nodiscard]] Index sum_of(const Function& term) const {
        return sum_numbers_[&term - problem_.functions.data()];
    }

    const Problem& problem_;
    Minorants& minorants_;
    Context& context_;
    std::vector<Index> sum_numbers_;
    Index sums_ = 0;
};

}  // namespace corewolfe::composite
