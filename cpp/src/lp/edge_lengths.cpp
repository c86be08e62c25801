#include "lp/edge_lengths.hpp"

#include <array>

#include "kernels/numeric.hpp"

namespace corewolfe::lp {
namespace {

using kernels::kSketchWidth;

void fill_signs(std::span<double> signs, Index key) {
    const std::uint64_t bits = scramble(key);
    for (std::size_t s = 0; s < signs.size(); ++s)
        signs[s] = static_cast<double>((bits >> s) & 1U) * 2 - 1;
}

}  // namespace

void EdgeLengths::reset(const Block& tableau, Context& context) {
    const Index known = signs_.rows();
    if (tableau.cols() > known) signs_.resize(tableau.cols(), kSketchWidth);
    for (Index j = known; j < signs_.rows(); ++j) fill_signs(signs_.row(j), j);
    sketch_.reset(tableau.rows(), kSketchWidth);
    for (Index i = 0; i < tableau.rows(); ++i) fill_signs(sketch_.row(i), ~i);
    context.kernels().subtract_product({tableau.rows(), kSketchWidth, tableau.cols(),
                                        tableau.data(), tableau.stride(), 1, signs_.data(),
                                        signs_.stride(), sketch_.data(), sketch_.stride()});
    lengths_.resize(tableau.rows());
    for (Index i = 0; i < tableau.rows(); ++i) lengths_[i] = dot(sketch_.row(i), sketch_.row(i));
}

void EdgeLengths::pivot(Index i, std::span<const double> column, const Context& context) {
    std::array<double, kSketchWidth> pivot_row{};
    const double inverse = 1 / column[i];
    for (Index s = 0; s < kSketchWidth; ++s) pivot_row[s] = sketch_(i, s) * inverse;
    context.kernels().update_sketch(sketch_.data(), sketch_.stride(), sketch_.rows(), column.data(),
                                    pivot_row.data(), lengths_.data());
    std::ranges::copy(pivot_row, sketch_.row(i).begin());
    lengths_[i] = dot(pivot_row, pivot_row);
}

}  // namespace corewolfe::lp
