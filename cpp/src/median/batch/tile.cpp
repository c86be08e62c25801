#include "median/batch/tile.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "kernels/numeric.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::median {
namespace {

// Enough problems to use whole cache lines where the problems lie side by side, as in a stack of
// images, and few enough values to stay in the cache.
constexpr Index kMostTileProblems = 32;
constexpr Index kMostTileValues = Index{1} << 16;
// Smaller data is scaled up, since its squares would soon underflow.
constexpr double kSmallestUnscaled = 1e-30;

Index offset_of(Index problem, std::span<const Index> shape, std::span<const Index> strides) {
    Index offset = 0;
    for (Index axis = std::ssize(shape) - 3; axis >= 0; problem /= shape[axis--])
        offset += problem % shape[axis] * strides[axis];
    return offset;
}

}  // namespace

Tile::Tile(const Batch& batch)
    : batch_(batch),
      stride_(round_up(batch.count() + 1, kernels::kPadding)),
      // The odd line keeps the problems' entries from sharing a set of the cache.
      area_((((batch.dimension() + 1) * stride_ / kernels::kPadding) | 1) * kernels::kPadding),
      values_(capacity(batch) * area_),
      offsets_(capacity(batch)),
      kept_(stride_),
      missing_(stride_) {}

Index Tile::capacity(const Batch& batch) {
    const Index values = (batch.count() + kernels::kPadding) * (batch.dimension() + 1);
    return std::clamp<Index>(kMostTileValues / values, 1, kMostTileProblems);
}

template <class Value, class Take>
void Tile::visit(const Stack& stack, Index top, Index rows, const Take& take) {
    for (Index t = 0; t < size_; ++t)
        offsets_[t] = offset_of(first_ + t, batch_.shape, stack.strides);
    const Index count = batch_.count();
    const Index point_step = stack.strides[stack.strides.size() - 2];
    const Index row_step = stack.strides.back();
    const auto at = [&](Index t, Index j, Index i) {
        Value value;  // The caller's array need not be aligned.
        std::memcpy(&value, stack.data + offsets_[t] + j * row_step + i * point_step, sizeof value);
        take(values_[t * area_ + (top + j) * stride_ + i], value);
    };
    if (size_ > 1 && std::abs(offsets_[1] - offsets_[0]) < std::abs(point_step)) {
        for (Index j = 0; j < rows; ++j) {
            for (Index i = 0; i < count; ++i) {
                for (Index t = 0; t < size_; ++t) at(t, j, i);
            }
        }
        return;
    }
    for (Index t = 0; t < size_; ++t) {
        for (Index j = 0; j < rows; ++j) {
            for (Index i = 0; i < count; ++i) at(t, j, i);
        }
    }
}

void Tile::copy(const Stack& stack, Index top, Index rows) {
    const auto assign = [](double& entry, auto value) { entry = value; };
    switch (stack.type) {
        case Stack::Type::float64: return visit<double>(stack, top, rows, assign);
        case Stack::Type::float32: return visit<float>(stack, top, rows, assign);
        case Stack::Type::int16: return visit<std::int16_t>(stack, top, rows, assign);
        case Stack::Type::uint16: return visit<std::uint16_t>(stack, top, rows, assign);
        case Stack::Type::uint8: return visit<std::uint8_t>(stack, top, rows, assign);
    }
}

void Tile::read(Index first, Index size) {
    first_ = first;
    size_ = size;
    const Index dimension = batch_.dimension();
    copy(batch_.points, 0, dimension);
    if (batch_.mask) {
        visit<std::uint8_t>(*batch_.mask, 0, dimension, [](double& entry, std::uint8_t masked) {
            // A table, because clouds are no pattern that a branch could predict.
            static constexpr std::array kAdded{0.0, std::numeric_limits<double>::quiet_NaN()};
            entry += kAdded[masked != 0 ? 1 : 0];
        });
    }
    if (batch_.weights) return copy(*batch_.weights, dimension, 1);
    for (Index t = 0; t < size; ++t)
        std::fill_n(&values_[t * area_ + dimension * stride_], batch_.count(), 1);
}

Index Tile::keep_present(const double* rows, const double* weights) {
    const Index count = batch_.count();
    std::uint8_t* const missing = missing_.data();
    for (Index i = 0; i < count; ++i) missing[i] = weights[i] == 0 ? 1 : 0;
    for (const double* row = rows; row < weights; row += stride_) {
        for (Index i = 0; i < count; ++i) missing[i] |= std::isnan(row[i]) ? 1 : 0;
        for (const double nodata : batch_.nodata) {
            for (Index i = 0; i < count; ++i) missing[i] |= row[i] == nodata ? 1 : 0;
        }
    }
    Index points = 0;
    for (Index i = 0; i < count; ++i) {
        kept_[points] = i;
        points += 1 - missing[i];
    }
    return points;
}

Packed Tile::pack(Index problem) {
    const Index dimension = batch_.dimension();
    double* const rows = &values_[(problem - first_) * area_];
    double* const weights = rows + dimension * stride_;
    const Index points = keep_present(rows, weights);
    if (points == 0) return {};

    const Index padded = round_up(points, kernels::kPadding);
    double magnitude = 0;
    for (double* row = rows; row <= weights; row += stride_) {
        for (Index k = 0; k < points; ++k) row[k] = row[kept_[k]];
        std::fill(row + points, row + padded, row < weights ? row[0] : 0);
        if (row < weights) magnitude = std::max(magnitude, norm_inf({row, row + padded}));
    }
    const std::span shares(weights, points);
    const auto usable = [](double weight) { return weight > 0 && weight <= kLargestValue; };
    if (magnitude > kLargestValue || !std::ranges::all_of(shares, usable))
        return {.fault = find_fault(problem, rows, points)};

    const double total = batch_.weights ? norm_1(shares) : static_cast<double>(points);
    for (double& share : shares) share /= total;
    const int exponent = magnitude > 0 && magnitude < kSmallestUnscaled ? std::ilogb(magnitude) : 0;
    for (double* row = rows; exponent != 0 && row < weights; row += stride_) {
        for (Index k = 0; k < padded; ++k) row[k] = std::ldexp(row[k], -exponent);
    }
    return {{rows, weights, padded, dimension, stride_}, points, exponent};
}

std::optional<BatchFault> Tile::find_fault(Index problem, const double* rows, Index points) const {
    const Index dimension = batch_.dimension();
    for (Index k = 0; k < points; ++k) {
        for (Index j = 0; j <= dimension; ++j) {
            const double value = rows[j * stride_ + k];
            std::string cause(defect_of(value));
            if (j == dimension && value < 0) cause = "a negative value";
            if (cause.empty()) continue;
            cause.insert(0, j == dimension ? "weights contains " : "points contains ");
            return BatchFault{problem, kept_[k], cause};
        }
    }
    return std::nullopt;
}

}  // namespace corewolfe::median
