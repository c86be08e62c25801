// The pieces of a user's objective, which are the minorants that it has returned. Its image is x.
#include <algorithm>
#include <cmath>
#include <map>

#include "composite/pieces.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::composite {
namespace {

class OraclePieces final : public Pieces, ImageFunction {
public:
    OraclePieces(const Problem& problem, Context& context)
        : oracle_(problem.oracle), size_(problem.domain->size()), context_(context) {}

    [[nodiscard]] const ImageFunction& function() const override { return *this; }
    [[nodiscard]] std::vector<double> image_of(const SparseVector& x) const override {
        return x.dense();
    }
    [[nodiscard]] double magnitude(double reach) const override {
        return largest_slope_ * reach + largest_offset_;
    }

    [[nodiscard]] double value(std::span<const double> x) const override {
        const double result = oracle_.value(x);
        if (!defect_of(result).empty())
            reject("the objective's value function returned ", defect_of(result));
        return result;
    }

    std::vector<Piece> highest(std::span<const double> x, double level, Index /*count*/) override {
        std::vector<Piece> pieces = near(x, 0);
        std::erase_if(pieces, [&](const Piece& piece) { return value_of(piece, x) <= level; });
        return pieces;
    }

    std::vector<Piece> near(std::span<const double> x, double eps) override {
        std::vector<Piece> pieces;
        for (Minorant& minorant : ask(x, eps)) {
            pieces.push_back({.row = next_row_++, .constant = minorant.offset});
            known_.emplace(pieces.back().row, std::move(minorant));
        }
        return pieces;
    }

    [[nodiscard]] double value_of(const Piece& piece, std::span<const double> x) const override {
        return at(known_.at(piece.row), x);
    }

    void keep_only(std::span<const Piece> pieces) override {
        std::map<Index, Minorant> kept;
        for (const Piece& piece : pieces) kept.insert(known_.extract(piece.row));
        known_ = std::move(kept);
    }

    [[nodiscard]] Block gather(std::span<const Piece> pieces,
                               std::span<const Index> cols) const override {
        Block block(std::ssize(cols), std::ssize(pieces));
        for (Index l = 0; l < block.cols(); ++l) {
            const std::vector<double>& slope = known_.at(pieces[l].row).slope;
            for (Index k = 0; k < block.rows(); ++k) block(k, l) = slope[cols[k]];
        }
        return block;
    }

    [[nodiscard]] Combination combine(std::span<const Piece> pieces,
                                      std::span<const double> multipliers) const override {
        Minorant total{std::vector<double>(size_)};
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            if (multipliers[p] != 0) add(known_.at(pieces[p].row), multipliers[p], total);
        }
        return with_dual(std::move(total));
    }

    Combination smoothed(std::span<const double> x, double radius, Index samples,
                         Random& random) override {
        Minorant total{std::vector<double>(size_)};
        std::vector<double> nearby(size_);
        for (Index sample = 0; sample < samples; ++sample) {
            context_.checkpoint();
            for (Index j = 0; j < size_; ++j) nearby[j] = x[j] + radius * random.symmetric();
            const std::vector<Minorant> found = ask(nearby, 0);
            const auto tightest = std::ranges::max_element(
                found, {}, [&](const Minorant& m) { return at(m, nearby); });
            add(*tightest, 1 / static_cast<double>(samples), total);
        }
        return with_dual(std::move(total));
    }

private:
    static double at(const Minorant& minorant, std::span<const double> x) {
        return dot(minorant.slope, x) + minorant.offset;
    }

    static void add(const Minorant& term, double weight, Minorant& total) {
        for (std::size_t j = 0; j < term.slope.size(); ++j)
            total.slope[j] += weight * term.slope[j];
        total.offset += weight * term.offset;
    }

    static Combination with_dual(Minorant minorant) {
        SparseVector dual = SparseVector::from_dense(minorant.slope);
        dual.push(dual.size++, minorant.offset);
        return {std::move(minorant), std::move(dual)};
    }

    std::vector<Minorant> ask(std::span<const double> x, double eps) {
        std::vector<Minorant> found = oracle_.minorants(x, eps);
        if (found.empty()) reject("the objective's minorants function returned none");
        for (const Minorant& minorant : found) {
            check_length(std::ssize(minorant.slope), size_, "a slope from minorants",
                         "coordinates");
            check_finite(minorant.slope, "a slope from minorants");
            if (!defect_of(minorant.offset).empty())
                reject("an offset from minorants is ", defect_of(minorant.offset));
            if (next_row_ > 0) continue;
            largest_slope_ = std::max(largest_slope_, norm_inf(minorant.slope));
            largest_offset_ = std::max(largest_offset_, std::abs(minorant.offset));
        }
        return found;
    }

    const Oracle& oracle_;
    Index size_;
    Context& context_;
    std::map<Index, Minorant> known_;
    Index next_row_ = 0;
    // From the first point only: slopes far from the solution can be of any size.
    double largest_slope_ = 0;
    double largest_offset_ = 0;
};

}  // namespace

std::unique_ptr<Pieces> pieces_of_oracle(const Problem& problem, Context& context) {
    return std::make_unique<OraclePieces>(problem, context);
}

}  // namespace corewolfe::composite
