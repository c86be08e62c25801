#include "matrix/centred.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/accurate.hpp"

namespace corewolfe {
namespace {

class CentredMatrix final : public Matrix {
public:
    CentredMatrix(std::shared_ptr<const Matrix> base, SparseVector centres)
        : Matrix(base->rows(), base->cols(), base->stored()),
          base_(std::move(base)),
          centres_(std::move(centres)),
          dense_centres_(centres_.dense()) {}

    [[nodiscard]] bool dense() const override { return base_->dense(); }
    [[nodiscard]] MatrixView view() const override { return base_->view(); }
    [[nodiscard]] SparseVector centres() const override { return centres_; }

    [[nodiscard]] Row row(Index i) const override {
        std::vector<double> entries = base_->row(i).dense(cols());
        add_scaled(entries, -1, dense_centres_);
        return Row::from_dense(std::move(entries));
    }

    void multiply(const SparseVector& vector, std::span<double> out,
                  Context& context) const override {
        SparseVector plain{cols()};
        SparseVector offset{cols()};
        for (Index k = 0; k < vector.nonzeros(); ++k)
            (dense_centres_[vector.indices[k]] == 0 ? plain : offset)
                .push(vector.indices[k], vector.values[k]);
        base_->multiply(plain, out, context);
        if (offset.nonzeros() == 0) return;
        in_batches(all_indices(rows()), offset.indices, context,
                   [&](Index first, const Block& values) {
                       values.add_rows(offset.values, out.subspan(first, values.cols()), context);
                   });
    }

    void add_rows(const SparseVector& weights, std::span<double> out,
                  Context& context) const override {
        replace_sums(
            weights, out, context, [&] { base_->add_rows(weights, out, context); },
            std::identity{});
    }

    void add_row_magnitudes(const SparseVector& weights, std::span<double> out) const override {
        Context context;
        replace_sums(
            weights, out, context, [&] { base_->add_row_magnitudes(weights, out); },
            [](double term) { return std::abs(term); });
    }

    [[nodiscard]] Block gather(std::span<const Index> rows, std::span<const Index> cols,
                               Context& context) const override {
        Block values = base_->gather(rows, cols, context);
        for (Index k = 0; k < values.rows(); ++k) {
            if (dense_centres_[cols[k]] == 0) continue;
            for (double& value : values.row(k)) value -= dense_centres_[cols[k]];
        }
        return values;
    }

    [[nodiscard]] std::unique_ptr<Matrix> copy(std::span<const Index> rows,
                                               std::span<const Index> cols,
                                               Context& context) const override {
        SparseVector centres{std::ssize(cols)};
        for (Index k = 0; k < centres.size; ++k) {
            if (dense_centres_[cols[k]] != 0) centres.push(k, dense_centres_[cols[k]]);
        }
        return std::make_unique<CentredMatrix>(base_->copy(rows, cols, context), centres);
    }

private:
    /// Calls visit(first, gathered values) for runs of the rows, each from position `first`.
    template <class Visitor>
    void in_batches(std::span<const Index> rows, std::span<const Index> cols, Context& context,
                    const Visitor& visit) const {
        const Index batch = Chunks::of(std::ssize(rows), std::ssize(cols)).length;
        for (Index first = 0; first < std::ssize(rows); first += batch)
            visit(first, gather(rows.subspan(first, std::min(batch, std::ssize(rows) - first)),
                                cols, context));
    }

    /// Runs the base's pass, and sums the centred columns again in place of what it found.
    template <class Pass, class OfTerm>
    void replace_sums(const SparseVector& weights, std::span<double> out, Context& context,
                      const Pass& pass, const OfTerm& of_term) const {
        std::vector<double> sums(centres_.nonzeros());
        for (Index k = 0; k < centres_.nonzeros(); ++k) sums[k] = out[centres_.indices[k]];
        pass();
        in_batches(weights.indices, centres_.indices, context,
                   [&](Index first, const Block& values) {
                       for (Index k = 0; k < values.rows(); ++k) {
                           for (Index l = 0; l < values.cols(); ++l)
                               sums[k] += of_term(weights.values[first + l] * values(k, l));
                       }
                   });
        for (Index k = 0; k < centres_.nonzeros(); ++k) out[centres_.indices[k]] = sums[k];
    }

    std::shared_ptr<const Matrix> base_;
    SparseVector centres_;
    std::vector<double> dense_centres_;
};

// A smaller ratio of offset to spread costs under two digits.
constexpr double kLeastRatio = 64;

/// The columns that are alike in two of three rows, so that one odd row hides nothing.
std::vector<Index> suspects_of(const Matrix& matrix) {
    const auto alike = [](double a, double b) {
        return kLeastRatio * std::abs(a - b) < std::abs(a);
    };
    std::vector<Index> suspects;
    std::vector<double> first(matrix.cols());
    std::vector<double> second(matrix.cols());
    const std::array rows{Index{0}, matrix.rows() / 2, matrix.rows() - 1};
    visit_rows(matrix, rows, [&](Index k, Index j, double value) {
        if (alike(value, first[j]) || alike(value, second[j])) suspects.push_back(j);
        if (k < 2) (k == 0 ? first : second)[j] = value;
    });
    sort_and_deduplicate(suspects);
    return suspects;
}

}  // namespace

SparseVector find_offsets(const Matrix& matrix) {
    constexpr Index kMostRows = 17;
    // A column that does not vary in the sample is left alone while it is this small.
    constexpr double kHarmlessConstant = 1e3;
    SparseVector offsets{matrix.cols()};
    const std::vector<Index> suspects = suspects_of(matrix);
    if (suspects.empty()) return offsets;
    const Index count = std::min(kMostRows, matrix.rows());
    std::vector<Index> rows(count);
    for (Index l = 0; l < count; ++l) rows[l] = l * matrix.rows() / count;
    Context context;
    Block sample = matrix.gather(rows, suspects, context);
    for (Index k = 0; k < sample.rows(); ++k) {
        const std::span<double> values = sample.row(k);
        // Most suspects were alike by chance, and then their sample changes sign.
        const Index negatives = std::ranges::count_if(values, [](double v) { return v < 0; });
        if (std::min(negatives, count - negatives) > count / 8) continue;
        std::ranges::sort(values);
        // The extremes may be missing values, written as zero.
        const double spread = values[count - 1 - count / 8] - values[count / 8];
        const double centre = values[count / 2];
        if (std::abs(centre) > (spread > 0 ? kLeastRatio * spread : kHarmlessConstant))
            offsets.push(suspects[k], centre);
    }
    return offsets;
}

CheckedMatrix centred(CheckedMatrix data) {
    SparseVector offsets = find_offsets(*data.matrix);
    return centred(std::move(data), std::move(offsets));
}

CheckedMatrix centred(CheckedMatrix data, SparseVector offsets) {
    if (offsets.nonzeros() > 0)
        data.matrix = std::make_shared<CentredMatrix>(std::move(data.matrix), std::move(offsets));
    return data;
}

}  // namespace corewolfe
