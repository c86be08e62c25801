#include "pca/moments.hpp"

namespace corewolfe::pca {
namespace {

template <class Value>
std::vector<double> squares_of(const DenseView<Value>& view, std::span<const double> centres) {
    const bool row_major = view.layout == Layout::row_major;
    const Index length = row_major ? view.cols : view.rows;
    std::vector<double> squares(view.cols);
    for (Index l = 0; l < (row_major ? view.rows : view.cols); ++l) {
        for (Index p = 0; p < length; ++p) {
            const Index j = row_major ? p : l;
            const double offset = view.values[l * (length + view.gap) + p] - centres[j];
            squares[j] += offset * offset;
        }
    }
    return squares;
}

template <class Value, class Position>
std::vector<double> squares_of(const CsrView<Value, Position>& view,
                               std::span<const double> centres) {
    std::vector<double> squares(view.cols);
    std::vector<Index> zeros(view.cols, std::ssize(view.row_starts) - 1);
    for (Index p = 0; p < std::ssize(view.values); ++p) {
        const double offset = view.values[p] - centres[view.columns[p]];
        squares[view.columns[p]] += offset * offset;
        --zeros[view.columns[p]];
    }
    for (Index j = 0; j < view.cols; ++j)
        squares[j] += static_cast<double>(zeros[j]) * centres[j] * centres[j];
    return squares;
}

template <class Value, class Position>
Block products_of(const CsrView<Value, Position>& view, std::span<const Index> left,
                  std::span<const Index> right, Context& context) {
    constexpr Index kRowsBetweenCheckpoints = 256;
    const auto& [values, columns, starts, cols] = view;
    const std::vector<std::int32_t> left_slots = positions_in(left, cols);
    const std::vector<std::int32_t> right_slots = positions_in(right, cols);
    Block products(std::ssize(left), std::ssize(right));
    std::vector<std::pair<Index, double>> found;
    for (Index i = 0; i + 1 < std::ssize(starts); ++i) {
        if (i % kRowsBetweenCheckpoints == 0) context.checkpoint();
        found.clear();
        for (Index p = starts[i]; p < starts[i + 1]; ++p) {
            if (right_slots[columns[p]] >= 0)
                found.emplace_back(right_slots[columns[p]], values[p]);
        }
        for (Index p = starts[i]; p < starts[i + 1]; ++p) {
            const Index k = left_slots[columns[p]];
            if (k < 0) continue;
            for (const auto& [l, value] : found) products(k, l) += values[p] * value;
        }
    }
    return products;
}

}  // namespace

std::vector<double> column_squares(const Matrix& matrix, std::span<const double> centres) {
    return std::visit([&](const auto& view) { return squares_of(view, centres); }, matrix.view());
}

std::optional<Block> sparse_products(const Matrix& matrix, std::span<const Index> left,
                                     std::span<const Index> right, Context& context) {
    return std::visit(
        [&](const auto& view) -> std::optional<Block> {
            if constexpr (requires { view.row_starts; })
                return products_of(view, left, right, context);
            return std::nullopt;
        },
        matrix.view());
}

}  // namespace corewolfe::pca
