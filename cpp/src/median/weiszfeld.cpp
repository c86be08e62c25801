#include "median/weiszfeld.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "median/loops.hpp"
#include "median/strips.hpp"

namespace corewolfe::median {
namespace {

/// Adds up sums_of(begin, end) over runs of rows, in a fixed order.
template <class SumsOf>
WeiszfeldSums summed(Index rows, Index cols, Index row_cost, Context& context,
                     const SumsOf& sums_of) {
    // Each run keeps a vector as long as a row, so there are few when rows are long.
    constexpr Index kPartialValues = Index{1} << 19;
    const auto chunks =
        Chunks::of(rows, row_cost).at_most(std::clamp<Index>(kPartialValues / cols, 4, 4096));
    std::vector<WeiszfeldSums> parts(chunks.size());
    context.for_each(
        chunks, [&](Index chunk, Index begin, Index end) { parts[chunk] = sums_of(begin, end); });
    for (Index chunk = 1; chunk < chunks.size(); ++chunk) parts[0].add(parts[chunk]);
    parts[0].force.resize(cols);
    return std::move(parts[0]);
}

/// Contiguously, with padding after the last.
template <class Value>
void copy_rows(const DenseView<Value>& matrix, Index first, Index count,
               std::vector<Value>& copied) {
    const bool row_major = matrix.layout == Layout::row_major;
    const Index row_step = row_major ? matrix.cols + matrix.gap : 1;
    const Index column_step = row_major ? 1 : matrix.rows + matrix.gap;
    copied.resize(count * matrix.cols + kernels::kPadding);
    for (Index j = 0; j < matrix.cols; ++j) {
        for (Index k = 0; k < count; ++k)
            copied[k * matrix.cols + j] = matrix.values[(first + k) * row_step + j * column_step];
    }
}

template <class Value>
WeiszfeldSums sums_over(const DenseView<Value>& matrix, const WeiszfeldRequest& request,
                        Context& context) {
    // A batch of rows is read twice, the second time from the cache.
    constexpr Index kLongestBatch = 128;
    const Index cols = matrix.cols;
    const Index batch = std::clamp<Index>(round_up(2048 / cols, 4), 4, kLongestBatch);
    const auto& loops = std::get<RowLoops<Value>>(context.loops<Loops>().rows);
    const bool row_major = matrix.layout == Layout::row_major;
    std::vector<double> point(round_up(cols, kernels::kPadding));
    std::ranges::copy(request.point, point.begin());

    return summed(matrix.rows, cols, cols + 8, context, [&](Index begin, Index end) {
        WeiszfeldSums sums{std::vector<double>(point.size())};
        std::vector<Value> copied;
        std::array<double, kLongestBatch> distances{};
        std::array<double, kLongestBatch> weights{};
        std::array<double, kLongestBatch> factors{};
        for (Index first = begin; first < end; first += batch) {
            const Index count = std::min(batch, end - first);
            const Value* rows = matrix.values.data() + first * cols;
            // The kernels read whole vectors, which at the end of the data would run past it.
            if (!row_major || matrix.gap != 0 ||
                (first + count) * cols + kernels::kPadding > std::ssize(matrix.values)) {
                copy_rows(matrix, first, count, copied);
                rows = copied.data();
            }
            if (!request.weights.empty()) {
                std::copy_n(&request.weights[first], count, weights.begin());
            } else if (first == begin) {
                weights.fill(1);
            }
            const Index padded = round_up(count, kernels::kPadding);
            std::fill(weights.begin() + count, weights.begin() + padded, 0);

            loops.distances(rows, count, cols, point.data(), distances.data());
            const auto totals = context.loops<Loops>().weiszfeld_factors(
                distances.data(), weights.data(), padded, request.radius, factors.data());
            loops.add_differences(rows, count, cols, point.data(), factors.data(),
                                  sums.force.data());
            sums.distance += totals.distance;
            sums.stiffness += totals.stiffness;
            for (Index k = 0;
                 k < count && totals.nearest <= std::max(request.radius, sums.nearest_distance);
                 ++k) {
                sums.note(first + k, distances[k], weights[k], request.radius);
            }
            if (!request.distances.empty())
                std::copy_n(distances.begin(), count, &request.distances[first]);
        }
        return sums;
    });
}

template <class Value, class Position>
WeiszfeldSums sums_over(const CsrView<Value, Position>& matrix, const WeiszfeldRequest& request,
                        Context& context) {
    // A row's squared distance is the point's squared norm, corrected on the row's nonzeros. When
    // that cancels more than two digits, the row is written out in full.
    constexpr double kCancellation = 1e-2;
    const std::span<const double> point = request.point;
    AccurateSum point_squares;
    for (const double value : point) point_squares.add(value * value);
    const Index rows = std::ssize(matrix.row_starts) - 1;

    return summed(
        rows, matrix.cols, 4 * (1 + matrix.row_starts.back() / rows), context,
        [&](Index begin, Index end) {
            WeiszfeldSums sums{std::vector<double>(matrix.cols)};
            std::vector<double> difference;
            AccurateSum
                deferred;  // The multiple of the point still to be subtracted from the force.
            for (Index i = begin; i < end; ++i) {
                const auto columns = matrix.columns.subspan(
                    matrix.row_starts[i], matrix.row_starts[i + 1] - matrix.row_starts[i]);
                const Value* values = matrix.values.data() + matrix.row_starts[i];
                double squares = point_squares.value();
                for (std::size_t p = 0; p < columns.size(); ++p)
                    squares += values[p] * (values[p] - 2 * point[columns[p]]);
                const bool close = squares < kCancellation * point_squares.value();
                if (close) {
                    difference.assign(point.begin(), point.end());
                    for (std::size_t p = 0; p < columns.size(); ++p)
                        difference[columns[p]] -= values[p];
                    squares = dot(difference, difference);
                }
                const double distance = std::sqrt(squares);
                const double weight = request.weights.empty() ? 1 : request.weights[i];
                if (!request.distances.empty()) request.distances[i] = distance;
                sums.distance += weight * distance;
                sums.note(i, distance, weight, request.radius);
                if (distance <= request.radius) continue;
                const double factor = weight / distance;
                sums.stiffness += factor;
                if (close) {
                    add_scaled(sums.force, -factor, difference);
                } else {
                    deferred.add(factor);
                    for (std::size_t p = 0; p < columns.size(); ++p)
                        sums.force[columns[p]] += factor * values[p];
                }
            }
            add_scaled(sums.force, -deferred.value(), point);
            return sums;
        });
}

}  // namespace

void WeiszfeldSums::add(const WeiszfeldSums& other) {
    for (std::size_t j = 0; j < force.size(); ++j) force[j] += other.force[j];
    stiffness += other.stiffness;
    distance += other.distance;
    near_weight += other.near_weight;
    near_distance += other.near_distance;
    note(other.nearest, other.nearest_distance, other.nearest_weight, -1);
}

void WeiszfeldSums::note(Index row, double row_distance, double weight, double radius) {
    if (weight == 0) return;
    if (row_distance <= radius) {
        near_weight += weight;
        near_distance += weight * row_distance;
    }
    if (row_distance < nearest_distance) {
        nearest = row;
        nearest_distance = row_distance;
        nearest_weight = 0;
    }
    if (row_distance == nearest_distance) nearest_weight += weight;
}

WeiszfeldSums weiszfeld_sums(const Matrix& matrix, const WeiszfeldRequest& request,
                             Context& context) {
    if (suits_strips(matrix)) return strip_sums(matrix, request, context);
    return std::visit([&](const auto& view) { return sums_over(view, request, context); },
                      matrix.view());
}

}  // namespace corewolfe::median
