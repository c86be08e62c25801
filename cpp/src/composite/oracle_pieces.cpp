// The pieces of a user's objective, which are the minorants that it has returned. Its image is x.
#include <algorithm>
#include <cmath>
#include <map>

#include "composite/pieces.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::composite {
namespace {

using SourcePtr = std::shared_ptr<const Source>;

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

    [[nodiscard]] AccurateValue accurate_value(const SparseVector& x) override {
        const std::vector<double> point = x.dense();
        // The terms of the minorants there stand for those of the user's own sum.
        double size = 0;
        for (const SourcePtr& source : ask(point, 0)) {
            double terms = std::abs(source->minorant.offset);
            for (Index j = 0; j < size_; ++j)
                terms += std::abs(source->minorant.slope[j] * point[j]);
            size = std::max(size, terms);
        }
        const double found = value(point);
        return {found, std::abs(found) <= kZeroValue * size};
    }

    [[nodiscard]] std::vector<WideSum> accurate_minorant(
        const Combination& combination) const override {
        std::vector<WideSum> sums(size_ + 1);
        for (const auto& [source, weight] : combination.sources) {
            for (Index j = 0; j < size_; ++j)
                sums[j].add_product(weight, source->minorant.slope[j]);
            sums.back().add_product(weight, source->minorant.offset);
        }
        return sums;
    }

    std::vector<Piece> highest(std::span<const double> x, double level, Index /*count*/) override {
        std::vector<Piece> pieces = near(x, 0);
        std::erase_if(pieces, [&](const Piece& piece) { return value_of(piece, x) <= level; });
        return pieces;
    }

    std::vector<Piece> near(std::span<const double> x, double eps) override {
        std::vector<Piece> pieces;
        for (const SourcePtr& source : ask(x, eps)) {
            pieces.push_back({.row = source->id, .constant = source->minorant.offset});
            known_.emplace(source->id, source);
        }
        return pieces;
    }

    [[nodiscard]] double value_of(const Piece& piece, std::span<const double> x) const override {
        return at(known_.at(piece.row)->minorant, x);
    }

    void keep_only(std::span<const Piece> pieces) override {
        std::map<Index, SourcePtr> kept;
        for (const Piece& piece : pieces) kept.insert(known_.extract(piece.row));
        known_ = std::move(kept);
    }

    [[nodiscard]] Block gather(std::span<const Piece> pieces,
                               std::span<const Index> cols) const override {
        Block block(std::ssize(cols), std::ssize(pieces));
        for (Index l = 0; l < block.cols(); ++l) {
            const std::vector<double>& slope = known_.at(pieces[l].row)->minorant.slope;
            for (Index k = 0; k < block.rows(); ++k) block(k, l) = slope[cols[k]];
        }
        return block;
    }

    [[nodiscard]] Combination combine(std::span<const Piece> pieces,
                                      std::span<const double> multipliers) const override {
        Combination mean;
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            if (multipliers[p] != 0)
                mean.sources.emplace_back(known_.at(pieces[p].row), multipliers[p]);
        }
        return summed(std::move(mean));
    }

    Combination smoothed(std::span<const double> x, double radius, Index samples,
                         Random& random) override {
        Combination mean;
        std::vector<double> nearby(size_);
        for (Index sample = 0; sample < samples; ++sample) {
            context_.checkpoint();
            for (Index j = 0; j < size_; ++j) nearby[j] = x[j] + radius * random.symmetric();
            const std::vector<SourcePtr> found = ask(nearby, 0);
            const auto tightest = std::ranges::max_element(
                found, {}, [&](const SourcePtr& source) { return at(source->minorant, nearby); });
            mean.sources.emplace_back(*tightest, 1 / static_cast<double>(samples));
        }
        return summed(std::move(mean));
    }

private:
    static double at(const Minorant& minorant, std::span<const double> x) {
        return dot(minorant.slope, x) + minorant.offset;
    }

    /// Completes a combination that has only its sources.
    [[nodiscard]] Combination summed(Combination mean) const {
        std::ranges::sort(mean.sources, {}, [](const auto& entry) { return entry.first->id; });
        mean.minorant = {std::vector<double>(size_)};
        for (const auto& [source, weight] : mean.sources) {
            add_scaled(mean.minorant.slope, weight, source->minorant.slope);
            mean.minorant.offset += weight * source->minorant.offset;
        }
        mean.dual = SparseVector::from_dense(mean.minorant.slope);
        mean.dual.push(mean.dual.size++, mean.minorant.offset);
        return mean;
    }

    std::vector<SourcePtr> ask(std::span<const double> x, double eps) {
        std::vector<Minorant> found = oracle_.minorants(x, eps);
        if (found.empty()) reject("the objective's minorants function returned none");
        const auto point = std::make_shared<std::vector<double>>(x.begin(), x.end());
        std::vector<SourcePtr> sources;
        for (Minorant& minorant : found) {
            check_length(std::ssize(minorant.slope), size_, "a slope from minorants",
                         "coordinates");
            check_finite(minorant.slope, "a slope from minorants");
            if (!defect_of(minorant.offset).empty())
                reject("an offset from minorants is ", defect_of(minorant.offset));
            largest_slope_ = std::max(largest_slope_, norm_inf(minorant.slope));
            largest_offset_ = std::max(largest_offset_, std::abs(minorant.offset));
            sources.push_back(std::make_shared<Source>(
                Source{std::move(minorant), point, eps, std::ssize(sources), next_id_++}));
        }
        return sources;
    }

    const Oracle& oracle_;
    Index size_;
    Context& context_;
    std::map<Index, SourcePtr> known_;
    Index next_id_ = 0;
    double largest_slope_ = 0;
    double largest_offset_ = 0;
};

}  // namespace

std::unique_ptr<Pieces> pieces_of_oracle(const Problem& problem, Context& context) {
    return std::make_unique<OraclePieces>(problem, context);
}

}  // namespace corewolfe::composite
