// The pieces of the built-in objectives, which are the rows of Ax + b.
#include <algorithm>
#include <cmath>

#include "composite/pieces.hpp"
#include "matrix/lowest.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::composite {
namespace {

class RowPieces : public Pieces {
public:
    RowPieces(const AffineMap& map, Context& context) : map_(map), context_(context) {}

    [[nodiscard]] const PolyhedralFunction& function() const override = 0;
    [[nodiscard]] std::vector<double> image_of(const SparseVector& x) const final {
        return map_.apply(x, context_);
    }
    [[nodiscard]] double magnitude(double reach) const final {
        return lipschitz() * map_.magnitude(reach);
    }
    [[nodiscard]] double value_of(const Piece& piece, std::span<const double> image) const final {
        return piece.factor * image[piece.row];
    }

    [[nodiscard]] Block gather(std::span<const Piece> pieces,
                               std::span<const Index> cols) const final {
        std::vector<Index> rows(pieces.size());
        std::ranges::transform(pieces, rows.begin(), &Piece::row);
        return map_.gather(rows, cols, context_);
    }

    [[nodiscard]] Combination combine(std::span<const Piece> pieces,
                                      std::span<const double> multipliers) const final {
        SparseVector y{map_.rows()};
        for (std::size_t p = 0; p < pieces.size(); ++p) {
            if (multipliers[p] != 0) y.push(pieces[p].row, pieces[p].factor * multipliers[p]);
        }
        return minorant_of(canonical(y));
    }

    Combination smoothed(std::span<const double> image, double radius, Index samples,
                         Random& random) final {
        return minorant_of(function().mean_subgradient(image, radius, samples, random));
    }

    [[nodiscard]] std::vector<WideSum> accurate_minorant(
        const Combination& combination) const final {
        const SparseVector& y = combination.dual;
        std::vector<WideSum> sums = map_.accurate_apply_transposed(y);
        sums.emplace_back();
        for (Index k = 0; k < y.nonzeros(); ++k)
            sums.back().add_product(y.values[k], map_.offset(y.indices[k]));
        return sums;
    }

protected:
    [[nodiscard]] const AffineMap& map() const { return map_; }
    [[nodiscard]] Index rows() const { return map_.rows(); }
    [[nodiscard]] Piece piece(Index row, double factor) const {
        return {row, factor, factor * map_.offset(row)};
    }

    [[nodiscard]] double typical_offset() const {
        std::vector<double> offsets(rows());
        for (Index i = 0; i < rows(); ++i) offsets[i] = map_.offset(i);
        return piecewise::typical_size(std::move(offsets));
    }
    /// A point can make a row's terms any size, so the offsets limit what counts as zero.
    [[nodiscard]] double rounding_of(Index i, const WideSum& row, double typical) const {
        constexpr double kShareOfOffsets = 5e-5;
        const double most =
            typical > 0 ? kShareOfOffsets * (std::abs(map_.offset(i)) + typical) : kInfinity;
        return std::min(kZeroValue * row.size(), most);
    }

    [[nodiscard]] Combination minorant_of(SparseVector y) const {
        AccurateSum offset;
        for (Index k = 0; k < y.nonzeros(); ++k)
            offset.add(y.values[k] * map_.offset(y.indices[k]));
        return {{map_.apply_transposed(y, context_), offset.value()}, std::move(y)};
    }

private:
    const AffineMap& map_;
    Context& context_;
};

class MaximumPieces final : public RowPieces {
public:
    MaximumPieces(const AffineMap& map, bool absolute, Context& context)
        : RowPieces(map, context),
          absolute_(absolute),
          maximum_(absolute ? MaximumFunction::Of::magnitudes : MaximumFunction::Of::entries) {}

    [[nodiscard]] const PolyhedralFunction& function() const override { return maximum_; }
    [[nodiscard]] bool is_norm() const override { return absolute_; }

    /// Each row is judged by its own terms, so that a large one does not hide a small one.
    [[nodiscard]] AccurateValue accurate_value(const SparseVector& x) override {
        double top = -kInfinity;
        bool any_above = false;
        bool any_at_zero = false;
        const double typical = typical_offset();
        for (Index i = 0; const WideSum& row : map().accurate_apply(x)) {
            const double rounding = rounding_of(i++, row, typical);
            const double height = (absolute_ ? std::abs(row.value()) : row.value()) + row.error();
            top = std::max(top, height);
            any_above = any_above || height > rounding;
            any_at_zero = any_at_zero || height >= -rounding;
        }
        return {top, any_at_zero && !any_above};
    }

    std::vector<Piece> highest(std::span<const double> image, double level, Index count) override {
        Lowest top(static_cast<double>(count));
        for (Index i = 0; i < rows(); ++i) {
            const double height = absolute_ ? std::abs(image[i]) : image[i];
            if (height > level) top.offer(-height, i);
        }
        std::vector<Piece> pieces;
        for (const Lowest::Item& item : top.take())
            pieces.push_back(piece(item.index, absolute_ && image[item.index] < 0 ? -1 : 1));
        return pieces;
    }

    std::vector<Piece> near(std::span<const double> image, double eps) override {
        const double floor = maximum_.value(image) - 2 * eps;
        std::vector<Piece> pieces;
        for (Index i = 0; i < rows(); ++i) {
            if (image[i] >= floor) pieces.push_back(piece(i, 1));
            if (absolute_ && -image[i] >= floor) pieces.push_back(piece(i, -1));
        }
        return pieces;
    }

    [[nodiscard]] std::optional<Combination> adopt(const SparseVector& dual) const override {
        if (dual.size != rows() || dual.nonzeros() == 0 ||
            (!absolute_ && std::ranges::min(dual.values) < 0))
            return std::nullopt;
        SparseVector y = dual;
        scale(y.values, 1 / norm_1(y.values));
        return minorant_of(std::move(y));
    }

private:
    bool absolute_;
    MaximumFunction maximum_;
};

class SumPieces final : public RowPieces {
public:
    SumPieces(const AffineMap& map, std::span<const double> weights, Context& context)
        : RowPieces(map, context),
          norm_(weights),
          total_weight_(weights.empty() ? static_cast<double>(rows()) : norm_1(weights)) {}

    [[nodiscard]] const PolyhedralFunction& function() const override { return norm_; }
    [[nodiscard]] bool is_maximum() const override { return false; }
    [[nodiscard]] double lipschitz() const override { return total_weight_; }
    [[nodiscard]] bool is_norm() const override { return true; }

    [[nodiscard]] AccurateValue accurate_value(const SparseVector& x) override {
        AccurateSum total;
        bool is_zero = true;
        const double typical = typical_offset();
        for (Index i = 0; const WideSum& row : map().accurate_apply(x)) {
            const double rounding = rounding_of(i, row, typical);
            const double weight = norm_.weight(i++);
            const double height = std::abs(row.value()) + row.error();
            total.add(weight * height);
            is_zero = is_zero && (weight == 0 || height <= rounding);
        }
        return {total.value(), is_zero};
    }

    /// A sum needs all its pieces from the start, and has none to add later.
    std::vector<Piece> highest(std::span<const double> image, double level,
                               Index /*count*/) override {
        return level == -kInfinity ? near(image, kInfinity) : std::vector<Piece>{};
    }

    std::vector<Piece> near(std::span<const double> image, double eps) override {
        std::vector<Piece> pieces;
        for (Index i = 0; i < rows(); ++i) {
            pieces.push_back(piece(i, norm_.weight(i)));
            pieces.back().lower = image[i] > eps ? 1 : -1;
            pieces.back().upper = image[i] < -eps ? -1 : 1;
        }
        return pieces;
    }

    [[nodiscard]] std::optional<Combination> adopt(const SparseVector& dual) const override {
        if (dual.size != rows()) return std::nullopt;
        SparseVector y = dual;
        for (Index k = 0; k < y.nonzeros(); ++k) {
            y.values[k] =
                std::clamp(y.values[k], -norm_.weight(y.indices[k]), norm_.weight(y.indices[k]));
        }
        return minorant_of(canonical(y));
    }

private:
    L1Function norm_;
    double total_weight_;
};

}  // namespace

std::unique_ptr<Pieces> pieces_of_map(const Problem& problem, Context& context) {
    const AffineMap& map = *problem.map;
    if (problem.kind == Problem::Kind::l1_norm)
        return std::make_unique<SumPieces>(map, problem.weights, context);
    return std::make_unique<MaximumPieces>(map, problem.kind == Problem::Kind::infinity_norm,
                                           context);
}

}  // namespace corewolfe::composite
