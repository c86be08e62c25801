// The master's linear program: writing it for the simplex, and reading its solution.
#include <algorithm>
#include <cmath>
#include <utility>

#include "composite/master.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

// A weight or multiplier this small is a rounded zero.
constexpr double kZeroWeight = 16 * kEpsilon;

}  // namespace

std::vector<SparseVector> Master::moves_to(std::span<const Point> points) const {
    std::vector<SparseVector> moves;
    for (const Point& point : points) {
        moves.push_back(point.part);
        append(moves.back(), -1, groups_.part_of(base_, point.group));
    }
    return moves;
}

void Master::rebuild() {
    const Block at_base = source_.products(pieces_, {&base_, 1}, context_);
    const Block changes = source_.products(pieces_, moves_to(points_), context_);
    // The unit is the typical change that a move makes in a piece.
    std::vector<double> sizes(changes.rows());
    for (Index v = 0; v < changes.rows(); ++v) sizes[v] = norm_inf(changes.row(v));
    std::erase(sizes, 0.0);
    if (!sizes.empty()) {
        std::ranges::nth_element(sizes, sizes.begin() + std::ssize(sizes) / 2);
        unit_ = sharpness_ * sizes[sizes.size() / 2];
    }
    centre_ = source_.is_maximum() ? -kInfinity : 0;
    for (Index l = 0; l < std::ssize(pieces_) && source_.is_maximum(); ++l)
        centre_ = std::max(centre_, at_base(0, l) + pieces_[l].constant);
    if (sizes.empty()) {
        unit_ = std::numeric_limits<double>::min();
        for (Index l = 0; l < std::ssize(pieces_); ++l)
            unit_ = std::max(unit_, std::abs(at_base(0, l) + pieces_[l].constant - centre_));
    }
    built_ = true;
    provisional_ = sizes.empty();

    const std::vector<Piece> pieces = std::exchange(pieces_, {});
    const std::vector<Point> points = std::exchange(points_, {});
    piece_idle_.clear();
    simplex_.clear();
    simplex_.add_columns(std::vector<lp::Column>(groups_.count(), {.cost = 1}),
                         Block(0, groups_.count()));
    simplex_.add_rows(std::vector<lp::Row>(sum_rows(), {.limit = 1, .equality = true}),
                      Block(sum_rows(), groups_.count()));
    append_pieces(pieces);
    append_points(points);
}

void Master::append_pieces(std::span<const Piece> pieces) {
    std::vector<SparseVector> vectors = moves_to(points_);
    vectors.push_back(base_);
    const Block values = source_.products(pieces, vectors, context_);
    std::vector<lp::Column> columns;
    Block entries(sum_rows() + std::ssize(points_), std::ssize(pieces));
    for (Index l = 0; l < entries.cols(); ++l) {
        const double at_base = values(std::ssize(points_), l) + pieces[l].constant;
        columns.push_back({.cost = (centre_ - at_base) / unit_,
                           .lower = pieces[l].lower,
                           .upper = pieces[l].upper,
                           .value = pieces[l].lower});
        if (source_.is_maximum()) entries(0, l) = 1;
        for (Index v = 0; v < std::ssize(points_); ++v)
            entries(sum_rows() + v, l) = -values(v, l) / unit_;
    }
    simplex_.add_columns(columns, entries);
    pieces_.insert(pieces_.end(), pieces.begin(), pieces.end());
    piece_idle_.resize(pieces_.size());
}

void Master::append_points(std::span<const Point> points) {
    const Block changes = source_.products(pieces_, moves_to(points), context_);
    std::vector<lp::Row> rows;
    Block entries(std::ssize(points), groups_.count() + std::ssize(pieces_));
    for (Index v = 0; v < entries.rows(); ++v) {
        rows.push_back({.multiplier = points[v].weight});
        entries(v, points[v].group) = -1;
        for (Index l = 0; l < changes.cols(); ++l)
            entries(v, groups_.count() + l) = -changes(v, l) / unit_;
    }
    simplex_.add_rows(rows, entries);
    points_.insert(points_.end(), points.begin(), points.end());
}

/// Whatever the simplex reached, this leaves x in the domain and the multipliers in their set.
void Master::read_solution() {
    const auto cleaned = [](double value) {
        return std::abs(value) > kZeroWeight && std::isfinite(value) ? value : 0;
    };
    multipliers_.resize(pieces_.size());
    for (Index l = 0; l < std::ssize(pieces_); ++l) {
        const lp::Column& column = simplex_.columns()[groups_.count() + l];
        multipliers_[l] = std::clamp(cleaned(column.value), column.lower, column.upper);
        piece_idle_[l] =
            column.basic || column.value != 0 || !source_.is_maximum() ? 0 : piece_idle_[l] + 1;
    }
    if (source_.is_maximum()) {
        if (norm_1(multipliers_) == 0) multipliers_[0] = 1;
        scale(multipliers_, 1 / norm_1(multipliers_));
    }

    std::vector<double> totals(groups_.count());
    for (Index v = 0; v < std::ssize(points_); ++v) {
        const lp::Row& row = simplex_.rows()[sum_rows() + v];
        totals[points_[v].group] += points_[v].weight = cleaned(row.multiplier);
        points_[v].idle = row.binding ? 0 : points_[v].idle + 1;
    }
    x_ = {base_.size};
    for (Index g = 0; g < groups_.count(); ++g) {
        if (1 - totals[g] <= kZeroWeight) continue;
        append(x_, 1 - totals[g], groups_.part_of(base_, g));
        totals[g] = 1;
    }
    for (Point& point : points_) {
        point.weight /= totals[point.group];
        if (point.weight > 0) append(x_, point.weight, point.part);
    }
    x_ = canonical(x_);
}

}  // namespace corewolfe::composite
