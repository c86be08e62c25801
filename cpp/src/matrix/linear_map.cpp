#include "matrix/linear_map.hpp"

#include <utility>

#include "matrix/dense_matrix.hpp"
#include "matrix/loops.hpp"

namespace corewolfe {
namespace {

// Scaling a product's terms and its sum loses less than this share of the terms.
constexpr double kRoundingOfScales = 8 * kEpsilon;

SparseVector times(SparseVector vector, std::span<const double> scales) {
    for (Index k = 0; k < vector.nonzeros(); ++k) vector.values[k] *= scales[vector.indices[k]];
    return vector;
}

void scale_each(std::span<double> values, std::span<const double> scales) {
    for (std::size_t i = 0; i < scales.size(); ++i) values[i] *= scales[i];
}

template <class Value>
std::unique_ptr<Matrix> matrix_on(const DenseView<Value>& view) {
    return std::make_unique<DenseMatrix<Value>>(view);
}

Index longest_line(const MatrixView& any, bool of_columns) {
    return std::visit(
        [&](const auto& view) {
            if constexpr (requires { view.layout; }) {
                return view.cols;
            } else {
                const auto starts = view.row_starts;
                Index longest = 0;
                if (of_columns) {
                    std::vector<Index> lengths(view.cols);
                    for (const Index j : view.columns.first(starts.back()))
                        longest = std::max(longest, ++lengths[j]);
                } else {
                    for (std::size_t i = 1; i < starts.size(); ++i)
                        longest = std::max<Index>(longest, starts[i] - starts[i - 1]);
                }
                return longest;
            }
        },
        any);
}

}  // namespace

LinearMap::LinearMap(CheckedMatrix data, bool transposed, std::vector<double> row_scales,
                     std::vector<double> col_scales)
    : data_(std::move(data)),
      transposed_(transposed),
      row_scales_(std::move(row_scales)),
      col_scales_(std::move(col_scales)) {
    if (scaled()) data_.magnitude *= norm_inf(row_scales_) * norm_inf(col_scales_);
    std::visit(
        [&](const auto& view) {
            if constexpr (requires { view.layout; }) {
                if (std::exchange(transposed_, false)) data_.matrix = matrix_on(flipped(view));
            }
        },
        matrix().view());
    longest_row_ = longest_line(matrix().view(), transposed_);
}

void LinearMap::multiply(const SparseVector& x, std::span<double> out, Context& context) const {
    const auto by = [&](const SparseVector& vector) {
        if (!transposed_) return matrix().multiply(vector, out, context);
        std::ranges::fill(out, 0.0);
        matrix().add_rows(vector, out, context);
    };
    scaled() ? by(times(x, col_scales_)) : by(x);
    scale_each(out, row_scales_);
}

void LinearMap::add_rows(const SparseVector& y, std::span<double> out, Context& context) const {
    if (!scaled() && !transposed_) return matrix().add_rows(y, out, context);
    std::vector<double> sums(cols());
    const SparseVector weights = scaled() ? times(y, row_scales_) : y;
    transposed_ ? matrix().multiply(weights, sums, context)
                : matrix().add_rows(weights, sums, context);
    scale_each(sums, col_scales_);
    add_scaled(out, 1, sums);
}

void LinearMap::add_rows_exactly(const SparseVector& y, std::span<ExactEntry> sums,
                                 Context& context) const {
    if (!scaled() && !transposed_) return corewolfe::add_rows_exactly(matrix(), y, sums, context);
    std::vector<ExactEntry> own(cols());
    const SparseVector weights = scaled() ? times(y, row_scales_) : y;
    if (transposed_) {
        const std::vector<double> dense = weights.dense();
        visit_rows(matrix(), all_indices(cols()),
                   [&](Index j, Index i, double value) { own[j].add_product(value, dense[i]); });
    } else {
        corewolfe::add_rows_exactly(matrix(), weights, own, context);
    }
    for (Index j = 0; j < cols(); ++j) {
        const double size = col_scale(j) * own[j].size;
        sums[j].add(col_scale(j) * own[j].high,
                    col_scale(j) * own[j].low - (scaled() ? kRoundingOfScales * size : 0), size);
    }
}

std::vector<WideSum> LinearMap::multiply_exactly(const SparseVector& x,
                                                 std::span<const Index> rows) const {
    const SparseVector vector = scaled() ? times(x, col_scales_) : x;
    std::vector<WideSum> sums;
    if (transposed_) {
        const std::vector<WideSum> all = accurate_add_rows(matrix(), vector);
        for (const Index i : rows) sums.push_back(all[i]);
    } else {
        sums = accurate_multiply(matrix(), vector, rows);
    }
    for (std::size_t l = 0; l < rows.size() && scaled(); ++l) {
        const WideSum unscaled = std::exchange(sums[l], {});
        sums[l].add_product(row_scales_[rows[l]], unscaled);
        sums[l].add(kRoundingOfScales * sums[l].size());
    }
    return sums;
}

std::vector<double> LinearMap::norms(std::vector<double> vector, bool of_columns,
                                     Context& context) const {
    std::vector<double> out(of_columns ? cols() : rows());
    const auto of_dense = [&](const auto& view) {
        const auto& loops = context.loops<MatrixLoops>().on(view);
        const bool by_rows = view.layout == Layout::row_major;
        const Index length = by_rows ? view.cols : view.rows;
        const Index lines = by_rows ? view.rows : view.cols;
        const Index run = Chunks::of(lines, length).length;
        for (Index l = 0; l < lines; ++l) {
            if ((l + 1) % run == 0) context.checkpoint();
            const auto* line = view.values.data() + l * (length + view.gap);
            if (by_rows != of_columns) {
                out[l] = loops.dot_magnitudes(line, vector.data(), length);
            } else if (vector[l] != 0) {
                loops.add_magnitudes(line, vector[l], length, out.data());
            }
        }
    };
    std::visit(
        [&](const auto& view) {
            if constexpr (requires { view.layout; }) {
                scale_each(vector, of_columns ? row_scales_ : col_scales_);
                of_dense(view);
                scale_each(out, of_columns ? col_scales_ : row_scales_);
            } else {
                visit_entries(context, [&](Index i, Index j, double value) {
                    out[of_columns ? j : i] += std::abs(value) * vector[of_columns ? i : j];
                });
            }
        },
        matrix().view());
    return out;
}

std::vector<double> LinearMap::row_norms(std::span<const double> x, Context& context) const {
    return norms({x.begin(), x.end()}, false, context);
}

std::vector<double> LinearMap::column_norms(std::span<const double> y, Context& context) const {
    return norms({y.begin(), y.end()}, true, context);
}

Block LinearMap::gather(std::span<const Index> rows, std::span<const Index> cols,
                        Context& context) const {
    Block block = transposed_ ? matrix().gather(cols, rows, context).transposed()
                              : matrix().gather(rows, cols, context);
    for (Index k = 0; k < block.rows() && scaled(); ++k) {
        for (Index l = 0; l < block.cols(); ++l)
            block(k, l) *= row_scales_[rows[l]] * col_scales_[cols[k]];
    }
    return block;
}

std::vector<LinearMap::Sole> LinearMap::sole_entries(Context& context) const {
    if (matrix().dense() && cols() > 2) {
        // A few columns of a full matrix, or a few rows, show that the rest need not be read.
        constexpr Index kProbed = 4096;
        std::vector<Index> some(std::min(rows(), kProbed));
        for (Index l = 0; l < std::ssize(some); ++l) some[l] = l * rows() / std::ssize(some);
        const Block corner = gather(some, std::array{Index{0}, cols() / 2}, context);
        if (std::ranges::count(corner.row(0), 0.0) + std::ranges::count(corner.row(1), 0.0) == 0)
            return {};
    }
    std::vector<Sole> found(rows());
    visit_entries(context, [&](Index i, Index j, double value) {
        found[i] = {found[i].column == Sole::kNone ? j : Sole::kSeveral, value};
    });
    if (std::ranges::count(found, Sole::kSeveral, &Sole::column) == rows()) return {};
    return found;
}

}  // namespace corewolfe
