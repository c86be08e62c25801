#include "composite/smooth/simplex_qp.hpp"

#include <utility>

namespace corewolfe::composite {
namespace {

// No pivot is under this share of its diagonal. A dependent point then gets a very long move along
// its dependence, which the ratio test ends by sending another point out.
constexpr double kLeastPivot = 1e-13;
// The share of a gradient that its updates may have lost.
constexpr double kRounding = 32 * kEpsilon;

}  // namespace

void SimplexQp::add(const Block& rows, std::span<const double> weights) {
    const Index first = gram_.rows();
    gram_.resize(rows.cols(), rows.cols());
    for (Index k = 0; k < rows.rows(); ++k) {
        for (Index l = 0; l <= first + k; ++l)
            gram_(first + k, l) = gram_(l, first + k) = rows(k, l);
    }
    weights_.insert(weights_.end(), weights.begin(), weights.end());
    weights_.resize(rows.cols());
    factored_ = factored_ && norm_inf(weights) == 0;
}

void SimplexQp::keep(std::span<const Index> kept) {
    const std::vector<std::int32_t> places = positions_in(kept, gram_.rows());
    for (Index& point : used_) point = places[point];
    gram_.keep_rows(kept);
    gram_.keep_columns(kept);
    keep_positions(weights_, kept);
}

void SimplexQp::factorise(std::span<const double> gradient) {
    // A lift far over a point's own square would round that away.
    lift_ = kInfinity;
    for (Index k = 0; k < gram_.rows(); ++k) {
        if (gram_(k, k) > 0) lift_ = std::min(lift_, gram_(k, k));
    }
    factored_ = lift_ < kInfinity;
    if (!factored_) lift_ = std::max(norm_inf(gradient), 1e-200);
    used_.clear();
    factor_.resize(0, 0);
    for (Index k = 0; k < gram_.rows(); ++k) {
        if (weights_[k] > 0) enter(k);
    }
}

void SimplexQp::enter(Index point) {
    context_.checkpoint();
    const Index count = std::ssize(used_);
    factor_.resize(count + 1, count + 1);
    const std::span<double> row = factor_.row(count).first(count);
    for (Index k = 0; k < count; ++k) row[k] = gram_(point, used_[k]) + lift_;
    forward(row);
    const double diagonal = gram_(point, point) + lift_;
    factor_(count, count) = std::sqrt(std::max(diagonal - dot(row, row), kLeastPivot * diagonal));
    used_.push_back(point);
}

/// The later rows move up, and Givens' rotations take away the entry that each has too many.
void SimplexQp::leave(Index place) {
    const Index count = std::ssize(used_) - 1;
    std::vector<std::pair<double, double>> rotations;
    for (Index i = place; i < count; ++i) {
        const std::span<double> row = factor_.row(i);
        std::ranges::copy(factor_.row(i + 1).first(i + 2), row.begin());
        for (Index k = place; const auto& [cosine, sine] : rotations) {
            const double first = row[k];
            row[k] = cosine * first + sine * row[k + 1];
            ++k;
            row[k] = cosine * row[k] - sine * first;
        }
        const double length = std::hypot(row[i], row[i + 1]);
        rotations.emplace_back(row[i] / length, row[i + 1] / length);
        row[i] = length;
    }
    factor_.resize(count, count);
    weights_[used_[place]] = 0;
    used_.erase(used_.begin() + place);
}

void SimplexQp::forward(std::span<double> values) const {
    for (Index k = 0; k < std::ssize(values); ++k) {
        double known = 0;
        context_.kernels().doubles.dot(factor_.row(k).data(), 0, 1, k, values.data(), &known);
        values[k] = (values[k] - known) / factor_(k, k);
    }
}

void SimplexQp::backward(std::span<double> values) const {
    for (Index k = std::ssize(values) - 1; k >= 0; --k) {
        const double factor = -(values[k] /= factor_(k, k));
        context_.kernels().doubles.combine(factor_.row(k).data(), 0, nullptr, &factor, 1, k,
                                           values.data());
    }
}

std::vector<double> SimplexQp::newton_move(std::span<const double> gradient) const {
    std::vector<double> move;
    move.reserve(used_.size());
    for (const Index point : used_) move.push_back(gradient[used_[0]] - gradient[point]);
    std::vector<double> ones(used_.size(), 1);
    forward(move);
    forward(ones);
    scale(ones, 1 / norm_inf(ones));
    add_scaled(move, -dot(ones, move) / dot(ones, ones), ones);
    backward(move);
    return move;
}

Index SimplexQp::advance(std::span<const double> move, std::span<double> gradient) {
    double length = 1;
    Index blocking = -1;
    for (Index k = 0; k < std::ssize(used_); ++k) {
        if (move[k] < 0 && weights_[used_[k]] <= -length * move[k]) {
            length = weights_[used_[k]] / -move[k];
            blocking = k;
        }
    }
    std::vector<double> changes(move.begin(), move.end());
    scale(changes, length);
    for (Index k = 0; k < std::ssize(used_); ++k)
        weights_[used_[k]] = std::max(0.0, weights_[used_[k]] + changes[k]);
    context_.kernels().doubles.combine(gram_.data(), gram_.stride(), used_.data(), changes.data(),
                                       std::ssize(used_), gram_.cols(), gradient.data());
    if (blocking < 0) return -1;
    const Index point = used_[blocking];
    leave(blocking);
    return point;
}

void SimplexQp::solve(std::vector<double> gradient, double tolerance) {
    if (!factored_) factorise(gradient);
    // A point that leaves as soon as it enters was chosen by rounding, and is not asked again.
    std::vector<bool> barred(gram_.rows());
    for (const Index point : used_) barred[point] = true;
    std::vector<double> doubts(gradient.size());
    for (Index k = 0; k < gram_.rows(); ++k) doubts[k] = kRounding * std::abs(gradient[k]);
    Index entered = -1;
    for (Index moves = 10 * gram_.rows() + 100; moves > 0; --moves) {
        const std::vector<double> move = newton_move(gradient);
        if (!std::isfinite(norm_1(move))) break;
        const Index left = advance(move, gradient);
        if (left >= 0) barred[left] = left == entered;
        entered = -1;
        if (left >= 0) continue;

        double lowest = -tolerance;
        for (const Index point : used_)
            lowest += weights_[point] * (gradient[point] - doubts[point]);
        for (Index k = 0; k < gram_.rows(); ++k) {
            if (barred[k] || gradient[k] + doubts[k] >= lowest) continue;
            lowest = gradient[k] + doubts[k];
            entered = k;
        }
        if (entered < 0) break;
        barred[entered] = true;
        enter(entered);
    }
    scale(weights_, 1 / norm_1(weights_));
}

}  // namespace corewolfe::composite
