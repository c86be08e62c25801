#include "median/strips.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "median/loops.hpp"

namespace corewolfe::median {
namespace {

// With more rows, a strip leaves the cache, and their products cost more than descent's passes.
constexpr Index kMostStripRows = 128;
constexpr Index kFewestStrips = 8;

/// kStripWidth columns of all the rows, less an origin, in doubles.
class Strip {
public:
    Strip(const Matrix& matrix, const Context& context)
        : view_(matrix.view()),
          loops_(context.loops<Loops>()),
          values_(round_up(matrix.rows(), kGramRows) * kStripWidth) {}

    void load(Index first, Index width, const double* origin) {
        if (const auto* floats = std::get_if<DenseView<float>>(&view_)) {
            load_from(*floats, first, width, origin);
        } else {
            load_from(std::get<DenseView<double>>(view_), first, width, origin);
        }
    }

    [[nodiscard]] double* row(Index i) { return &values_[i * kStripWidth]; }

private:
    template <class Value>
    void load_from(const DenseView<Value>& view, Index first, Index width, const double* origin) {
        if (view.layout == Layout::row_major) {
            return std::get<RowLoops<Value>>(loops_.rows)
                .load_strip(&view.values[first], view.cols + view.gap, view.rows, width, origin,
                            values_.data());
        }
        if (width < kStripWidth) std::ranges::fill(values_, 0);
        for (Index j = 0; j < width; ++j) {
            const Value* column = &view.values[(first + j) * (view.rows + view.gap)];
            for (Index i = 0; i < view.rows; ++i) row(i)[j] = column[i] - origin[j];
        }
    }

    MatrixView view_;
    const Loops& loops_;
    std::vector<double> values_;
};

/// Calls add(strip, first column, width, sums) for every strip, and returns the `size` sums.
template <class Add>
std::vector<double> over_strips(const Matrix& matrix, Index size, Context& context,
                                const Add& add) {
    constexpr Index kMostRuns = 128;
    const Index strips = (matrix.cols() + kStripWidth - 1) / kStripWidth;
    const Chunks chunks = Chunks::of(strips, matrix.rows() * kStripWidth).at_most(kMostRuns);
    std::vector<std::vector<double>> parts(chunks.size(), std::vector<double>(size));
    context.for_each(chunks, [&](Index chunk, Index begin, Index end) {
        Strip strip(matrix, context);
        for (Index first = begin * kStripWidth; first < end * kStripWidth; first += kStripWidth)
            add(strip, first, std::min(kStripWidth, matrix.cols() - first), parts[chunk]);
    });
    for (Index chunk = 1; chunk < chunks.size(); ++chunk) add_scaled(parts[0], 1, parts[chunk]);
    return std::move(parts[0]);
}

}  // namespace

bool suits_strips(const Matrix& matrix) {
    return matrix.dense() && matrix.rows() <= kMostStripRows &&
           matrix.cols() >= kFewestStrips * kStripWidth;
}

std::vector<double> strip_distances(const Matrix& matrix, std::span<const double> place,
                                    Context& context) {
    const auto dot = context.kernels().doubles.dot;
    std::vector<double> distances =
        over_strips(matrix, matrix.rows(), context,
                    [&](Strip& strip, Index first, Index width, std::vector<double>& squares) {
                        strip.load(first, width, &place[first]);
                        for (Index i = 0; i < matrix.rows(); ++i) {
                            double square = 0;
                            dot(strip.row(i), 0, 1, kStripWidth, strip.row(i), &square);
                            squares[i] += square;
                        }
                    });
    for (double& distance : distances) distance = std::sqrt(distance);
    return distances;
}

WeiszfeldSums strip_sums(const Matrix& matrix, const WeiszfeldRequest& request, Context& context) {
    const std::vector<double> distances = strip_distances(matrix, request.point, context);
    if (!request.distances.empty()) std::ranges::copy(distances, request.distances.begin());
    WeiszfeldSums sums{std::vector<double>(matrix.cols())};
    std::vector<double> factors(matrix.rows());
    for (Index i = 0; i < matrix.rows(); ++i) {
        const double weight = request.weights.empty() ? 1 : request.weights[i];
        if (distances[i] > request.radius) factors[i] = weight / distances[i];
        sums.distance += weight * distances[i];
        sums.stiffness += factors[i];
        sums.note(i, distances[i], weight, request.radius);
    }
    over_strips(matrix, 0, context, [&](Strip& strip, Index first, Index width, auto& /*sums*/) {
        strip.load(first, width, &request.point[first]);
        context.kernels().doubles.combine(strip.row(0), kStripWidth, nullptr, factors.data(),
                                          matrix.rows(), width, &sums.force[first]);
    });
    return sums;
}

Block gram_about(const Matrix& matrix, Index origin, Context& context) {
    const Index count = round_up(matrix.rows(), kGramRows);
    const std::array<double, kStripWidth> zeros{};
    const std::vector<double> lower =
        over_strips(matrix, count * count, context,
                    [&](Strip& strip, Index first, Index width, std::vector<double>& products) {
                        strip.load(first, width, zeros.data());
                        std::array<double, kStripWidth> centre{};
                        std::copy_n(strip.row(origin), kStripWidth, centre.begin());
                        std::get<RowLoops<double>>(context.loops<Loops>().rows)
                            .load_strip(strip.row(0), kStripWidth, matrix.rows(), kStripWidth,
                                        centre.data(), strip.row(0));
                        context.loops<Loops>().add_gram(strip.row(0), count, products.data());
                    });
    Block gram(matrix.rows(), matrix.rows());
    for (Index i = 0; i < matrix.rows(); ++i) {
        for (Index k = 0; k <= i; ++k) gram(i, k) = gram(k, i) = lower[i * count + k];
    }
    return gram;
}

}  // namespace corewolfe::median
