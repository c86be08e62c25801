#include "composite/master/master.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {

Master::Master(const Pieces& pieces, const Domain& domain, Context& context)
    : source_(pieces), simplex_(context), groups_(domain) {}

void Master::load(Mixture base, std::vector<Piece> pieces) {
    base_ = std::move(base);
    pieces_ = std::move(pieces);
    piece_idle_.assign(pieces_.size(), 0);
    multipliers_.clear();
    std::erase_if(points_, [](const Point& point) { return point.weight == 0; });
    x_ = base_;
    built_ = false;
}

void Master::focus(Mixture base, double scale) {
    base_ = std::move(base);
    for (Point& point : points_) point.weight = 0;
    focus_ = std::max(scale, 1 / kLargestValue / kLargestValue);
    built_ = false;
}

bool Master::add_pieces(std::vector<Piece> pieces) {
    if (pieces.empty()) return false;
    std::unordered_set<Index> held;
    for (const Piece& piece : pieces_) held.insert(piece.id());
    std::erase_if(pieces, [&](const Piece& piece) { return !held.insert(piece.id()).second; });
    if (!pieces.empty()) append_pieces(pieces);
    return !pieces.empty();
}

bool Master::add_points(std::span<const Mixture> points, std::span<const double> slope,
                        double tolerance) {
    // Comparing with the points held, not with x, also keeps one from being added twice.
    std::vector<double> best(groups_.count());
    for (Index g = 0; g < groups_.count(); ++g) best[g] = dot(groups_.part_of(base_.x, g), slope);
    for (const Point& point : points_)
        best[point.group] = std::min(best[point.group], dot(point.part.x, slope));
    std::vector<Point> better;
    for (const Mixture& point : points) {
        for (Index g = 0; g < groups_.count(); ++g) {
            Mixture part = point.part(groups_, g);
            const auto same = [&](const Point& other) {
                return other.group == g && same_entries(other.part.x, part.x);
            };
            if (dot(part.x, slope) < best[g] - tolerance / static_cast<double>(groups_.count()) &&
                std::ranges::none_of(better, same)) {
                better.push_back({std::move(part), g});
            }
        }
    }
    if (better.empty()) return false;
    append_points(better);
    return true;
}

void Master::hold(std::span<const Mixture> points) {
    std::vector<Point> parts;
    for (Index g = 0; g < groups_.count(); ++g) {
        for (const Mixture& point : points) parts.push_back({point.part(groups_, g), g});
    }
    append_points(parts);
}

void Master::drop_idle() {
    // On a curved domain old points keep the multipliers in check, so they are kept a good while.
    constexpr Index kPatience = 30;
    if (!built_) return;
    std::vector<Index> kept;
    for (Index v = 0; v < std::ssize(points_); ++v) {
        if (points_[v].idle < kPatience) kept.push_back(v);
    }
    simplex_.keep_rows(after_first(sum_rows(), kept));
    keep_positions(points_, kept);
    kept.clear();
    multipliers_.resize(pieces_.size());
    for (Index l = 0; l < std::ssize(pieces_); ++l) {
        if (piece_idle_[l] < kPatience) kept.push_back(l);
    }
    simplex_.keep_columns(after_first(groups_.count(), kept));
    keep_positions(pieces_, kept);
    keep_positions(piece_idle_, kept);
    keep_positions(piece_scales_, kept);
    keep_positions(multipliers_, kept);
}

bool Master::solve() {
    if (!built_) rebuild();
    built_ = simplex_.solve();
    read_solution();
    return built_;
}

Index Master::points_in_use() const {
    return std::ranges::count_if(points_, [](const Point& point) { return point.weight > 0; });
}

Index Master::active() const {
    Index count = 0;
    for (std::size_t l = 0; l < multipliers_.size(); ++l) {
        const Piece& piece = pieces_[l];
        const double y = multipliers_[l];
        count += y > piece.lower && (y < piece.upper || (piece.sum != Piece::kNoSum && y == 1));
    }
    return count;
}

}  // namespace corewolfe::composite
