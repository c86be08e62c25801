#include "median/span.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/dense_matrix.hpp"
#include "median/corrective.hpp"
#include "median/strips.hpp"

namespace corewolfe::median {
namespace {

/// Products about an outlier would lose the digits that tell the other points apart. A sample of
/// the coordinates is enough to find a point among the rest.
Index central_point(const Points& points, Context& context) {
    constexpr Index kSampledColumns = 256;
    std::vector<Index> columns(kSampledColumns);
    for (Index k = 0; k < kSampledColumns; ++k)
        columns[k] = k * points.dimension() / kSampledColumns;
    const Points sample({points.matrix().copy(all_indices(points.count()), columns, context), 0},
                        points.weights);
    std::vector<double> values(points.count());
    for (Index i = 0; i < points.count(); ++i)
        values[i] = sample.sums_at(sample.point(i, context), 0, context).distance;
    return std::ranges::min_element(values) - values.begin();
}

/// n points in n coordinates with these products, by Cholesky's method. It pivots on the share of a
/// point's length that is still unexplained, so that short vectors keep their digits.
std::vector<double> coordinates_from(Block gram) {
    const Index n = gram.rows();
    std::vector<double> squares(n);
    for (Index i = 0; i < n; ++i) squares[i] = gram(i, i);
    const auto unexplained = [&](Index i) { return squares[i] > 0 ? gram(i, i) / squares[i] : 0; };
    const std::vector<Index> rows = all_indices(n);
    std::vector<double> coordinates(n * n);
    std::vector<double> axis(n);
    for (Index j = 0; j < n; ++j) {
        const Index pivot = std::ranges::max(rows, {}, unexplained);
        if (!(unexplained(pivot) > 64 * kEpsilon)) break;
        const double length = std::sqrt(gram(pivot, pivot));
        for (Index i = 0; i < n; ++i) coordinates[i * n + j] = axis[i] = gram(pivot, i) / length;
        for (Index i = 0; i < n; ++i) add_scaled(gram.row(i), -axis[i], axis);
    }
    return coordinates;
}

}  // namespace

SparseVector median_in_span(const Points& points, Context& context) {
    // Steps cost little here, and each one spared on the data is several passes.
    constexpr double kSpanTol = 1e-13;
    const Index n = points.count();
    Block gram = gram_about(points.matrix(), central_point(points, context), context);
    std::vector<double> coordinates = coordinates_from(std::move(gram));
    const Points small(
        {std::make_shared<DenseMatrix<double>>(std::move(coordinates), n, n, Layout::row_major), 0},
        points.weights);
    Witness best = descend(small, kSpanTol).x();
    return best.vector.nonzeros() > 0 ? best.vector : small.weiszfeld_step(best.extras, context);
}

}  // namespace corewolfe::median
