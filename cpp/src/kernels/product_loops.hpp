// The matrix product, tiled to stay in registers.
#pragma once

#include "kernels/simd.hpp"

namespace corewolfe::kernels::COREWOLFE_LOOPS {

// A tile fills three quarters of the vector registers: 32 with AVX-512, 16 otherwise.
inline constexpr int kTileRows = kLanes == 8 ? 6 : 4;
inline constexpr int kTileVectors = kLanes == 8 ? 4 : 3;
// A panel of the right factor, of this depth and width, stays in the second-level cache.
inline constexpr Index kPanelDepth = 64;
inline constexpr Index kPanelWidth = 768;

template <int Rows, int Vectors>
void subtract_tile(const Product& p, Index row, Index col) {
    double* target = p.target + row * p.target_stride + col;
    const double* left = p.left + row * p.left_row_stride;
    const double* right = p.right + col;
    Vec tile[Rows][Vectors] = {};
    // The target is read last, by when these have arrived.
    for (int r = 0; r < Rows; ++r) {
        for (Index v = 0; v < Vectors; ++v) {
            __builtin_prefetch(target + r * p.target_stride + v * kLanes, 1);
        }
    }
    for (Index k = 0; k < p.depth; ++k) {
        Vec factors[Vectors];
#pragma GCC unroll 8
        for (Index v = 0; v < Vectors; ++v)
            factors[v] = load(right + k * p.right_stride + v * kLanes);
#pragma GCC unroll 8
        for (int r = 0; r < Rows; ++r) {
            const Vec scale = broadcast(left[r * p.left_row_stride + k * p.left_col_stride]);
#pragma GCC unroll 8
            for (int v = 0; v < Vectors; ++v) tile[r][v] += scale * factors[v];
        }
    }
    const Index stride = p.target_stride;
#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 8
        for (Index v = 0; v < Vectors; ++v) {
            double* place = target + r * stride + v * kLanes;
            store(place, load(place) - tile[r][v]);
        }
    }
}

template <int Rows>
void subtract_strip(const Product& panel, Index row) {
    constexpr Index kWide = Index{kTileVectors} * kLanes;
    constexpr Index kNarrow = Index{2} * kLanes;
    Index col = 0;
    for (; col + kWide <= panel.cols; col += kWide)
        subtract_tile<Rows, kTileVectors>(panel, row, col);
    for (; col + kNarrow <= panel.cols; col += kNarrow) subtract_tile<Rows, 2>(panel, row, col);
    for (; col < panel.cols; col += kLanes) subtract_tile<Rows, 1>(panel, row, col);
}

inline void subtract_product(const Product& product) {
    for (Index col = 0; col < product.cols; col += kPanelWidth) {
        for (Index k = 0; k < product.depth; k += kPanelDepth) {
            Product panel = product;
            panel.cols = smaller(kPanelWidth, product.cols - col);
            panel.depth = smaller(kPanelDepth, product.depth - k);
            panel.left += k * product.left_col_stride;
            panel.right += k * product.right_stride + col;
            panel.target += col;
            Index row = 0;
            for (; row + kTileRows <= panel.rows; row += kTileRows)
                subtract_strip<kTileRows>(panel, row);
            for (; row < panel.rows; ++row) subtract_strip<1>(panel, row);
        }
    }
}

}  // namespace corewolfe::kernels::COREWOLFE_LOOPS
