#include "composite/affine_map.hpp"

#include <utility>

namespace corewolfe::composite {
namespace {

void scale_entries(SparseVector& vector, std::span<const double> scales) {
    for (Index k = 0; k < vector.nonzeros(); ++k) vector.values[k] *= scales[vector.indices[k]];
}

void scale_entries(std::span<double> values, std::span<const double> scales) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] *= scales[i];
}

/// Scales are rounded reciprocals, so each sum is also moved past that rounding, to the given side.
std::vector<WideSum> scaled(std::vector<WideSum> sums, std::span<const double> scales,
                            double side) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
        const WideSum unscaled = std::exchange(sums[i], {});
        sums[i].add_product(scales[i], unscaled);
        sums[i].add(side * 8 * kEpsilon * sums[i].size());
    }
    return sums;
}

}  // namespace

AffineMap::AffineMap(CheckedMatrix data, std::span<const double> offsets)
    : data_(std::move(data)), offsets_(offsets), largest_offset_(norm_inf(offsets)) {}

AffineMap AffineMap::scaled_transpose(CheckedMatrix data, std::vector<double> row_scales,
                                      std::vector<double> col_scales) {
    data.magnitude *= norm_inf(row_scales) * norm_inf(col_scales);
    AffineMap map(std::move(data), {});
    map.row_scales_ = std::move(row_scales);
    map.col_scales_ = std::move(col_scales);
    return map;
}

std::vector<double> AffineMap::apply(SparseVector x, Context& context) const {
    std::vector<double> image(rows());
    if (transposed()) {
        scale_entries(x, col_scales_);
        data_.matrix->add_rows(x, image, context);
        scale_entries(image, row_scales_);
    } else {
        data_.matrix->multiply(x, image, context);
    }
    for (std::size_t i = 0; i < offsets_.size(); ++i) image[i] += offsets_[i];
    return image;
}

std::vector<double> AffineMap::apply_transposed(SparseVector y, Context& context) const {
    std::vector<double> slope(cols());
    if (transposed()) {
        scale_entries(y, row_scales_);
        data_.matrix->multiply(y, slope, context);
        scale_entries(slope, col_scales_);
    } else {
        data_.matrix->add_rows(y, slope, context);
    }
    return slope;
}

std::vector<WideSum> AffineMap::accurate_apply(SparseVector x) const {
    if (transposed()) {
        scale_entries(x, col_scales_);
        return scaled(accurate_add_rows(matrix(), x), row_scales_, 1);
    }
    std::vector<WideSum> image = accurate_multiply(matrix(), x, all_indices(rows()));
    for (std::size_t i = 0; i < offsets_.size(); ++i) image[i].add(offsets_[i]);
    return image;
}

std::vector<WideSum> AffineMap::accurate_apply_transposed(SparseVector y) const {
    if (!transposed()) return accurate_add_rows(matrix(), y);
    scale_entries(y, row_scales_);
    return scaled(accurate_multiply(matrix(), y, all_indices(cols())), col_scales_, -1);
}

Block AffineMap::gather(std::span<const Index> rows, std::span<const Index> cols,
                        Context& context) const {
    if (!transposed()) return data_.matrix->gather(rows, cols, context);
    const Block flipped = data_.matrix->gather(cols, rows, context);
    Block block(std::ssize(cols), std::ssize(rows));
    for (Index k = 0; k < block.rows(); ++k) {
        for (Index l = 0; l < block.cols(); ++l)
            block(k, l) = flipped(l, k) * row_scales_[rows[l]] * col_scales_[cols[k]];
    }
    return block;
}

}  // namespace corewolfe::composite
