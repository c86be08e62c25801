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

}  // namespace

AffineMap::AffineMap(CheckedMatrix data, std::span<const double> offsets)
    : data_(std::move(data)), offsets_(offsets), largest_offset_(norm_inf(offsets)) {}

AffineMap AffineMap::scaled_transpose(CheckedMatrix data, std::vector<double> row_scales,
                                      std::vector<double> col_scales) {
    // The scales could make any limit on the terms far too large, and zero is never the optimum
    // here.
    data.magnitude = 0;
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
