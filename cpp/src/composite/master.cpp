#include "composite/master.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <utility>

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

// Each group costs the program a column and a row or more.
constexpr Index kMostGroups = 256;
// A weight or multiplier this small is a rounded zero.
constexpr double kZeroWeight = 16 * kEpsilon;

std::vector<Index> group_starts_of(const Domain& domain) {
    const std::vector<Index> sizes = domain.factor_sizes();
    const Index per_group = (std::ssize(sizes) + kMostGroups - 1) / kMostGroups;
    std::vector<Index> starts{0};
    for (Index k = 0; k < std::ssize(sizes); ++k) {
        if (sizes[k] < 1) reject("the domain's factor_sizes must be positive");
        if (k % per_group == 0) starts.push_back(starts.back());
        starts.back() += sizes[k];
    }
    if (starts.back() != domain.size())
        reject("the domain's factor_sizes do not add up to its size");
    return starts;
}

}  // namespace

Master::Master(Pieces& pieces, const Domain& domain, Context& context)
    : source_(pieces),
      context_(context),
      simplex_(context),
      group_starts_(group_starts_of(domain)) {}

SparseVector Master::part_of(const SparseVector& point, Index group) const {
    SparseVector part{point.size};
    Index k = std::ranges::lower_bound(point.indices, group_starts_[group]) - point.indices.begin();
    for (; k < point.nonzeros() && point.indices[k] < group_starts_[group + 1]; ++k)
        part.push(point.indices[k], point.values[k]);
    return part;
}

std::vector<SparseVector> Master::moves_to(std::span<const Point> points) const {
    std::vector<SparseVector> moves;
    for (const Point& point : points) {
        moves.push_back(point.part);
        append(moves.back(), -1, part_of(base_, point.group));
    }
    return moves;
}

/// Entry (v, l) is the slope of pieces[l] times vectors[v].
Block Master::products(std::span<const Piece> pieces, std::span<const SparseVector> vectors) const {
    std::vector<Index> cols;
    for (const SparseVector& vector : vectors)
        cols.insert(cols.end(), vector.indices.begin(), vector.indices.end());
    std::ranges::sort(cols);
    cols.erase(std::ranges::unique(cols).begin(), cols.end());

    // Slopes are read in batches of at most 32 MB.
    const Index batch =
        std::max<Index>(1, (Index{1} << 22) / std::max<Index>(1, std::ssize(pieces)));
    Block result(std::ssize(vectors), std::ssize(pieces));
    for (Index first = 0; first < std::ssize(cols); first += batch) {
        const auto some = std::span(cols).subspan(first, std::min(batch, std::ssize(cols) - first));
        Block negated(std::ssize(vectors), std::ssize(some));
        for (Index v = 0; v < negated.rows(); ++v) {
            for (Index k = 0; k < vectors[v].nonzeros(); ++k) {
                const Index j = vectors[v].indices[k];
                if (j >= some.front() && j <= some.back())
                    negated(v, std::ranges::lower_bound(some, j) - some.begin()) -=
                        vectors[v].values[k];
            }
        }
        result.subtract_product(negated, source_.gather(pieces, some), context_);
    }
    for (Index v = 0; v < result.rows(); ++v) {
        for (Index l = 0; l < result.cols(); ++l) result(v, l) *= pieces[l].factor;
    }
    return result;
}

void Master::load(SparseVector base, std::vector<Piece> pieces) {
    base_ = std::move(base);
    pieces_ = std::move(pieces);
    source_.keep_only(pieces_);
    std::erase_if(points_, [](const Point& point) { return point.weight == 0; });
    x_ = base_;
    built_ = false;
}

void Master::sharpen() {
    constexpr double kSharper = 1e-3;
    sharpness_ *= kSharper;
    simplex_.tighten();
    built_ = false;
}

void Master::rebuild() {
    const Block at_base = products(pieces_, {&base_, 1});
    const Block changes = products(pieces_, moves_to(points_));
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
    simplex_.add_columns(std::vector<lp::Column>(groups(), {.cost = 1}), Block(0, groups()));
    simplex_.add_rows(std::vector<lp::Row>(sum_rows(), {.limit = 1, .equality = true}),
                      Block(sum_rows(), groups()));
    append_pieces(pieces);
    append_points(points);
}

void Master::append_pieces(std::span<const Piece> pieces) {
    std::vector<SparseVector> vectors = moves_to(points_);
    vectors.push_back(base_);
    const Block values = products(pieces, vectors);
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
    const Block changes = products(pieces_, moves_to(points));
    std::vector<lp::Row> rows;
    Block entries(std::ssize(points), groups() + std::ssize(pieces_));
    for (Index v = 0; v < entries.rows(); ++v) {
        rows.push_back({.multiplier = points[v].weight});
        entries(v, points[v].group) = -1;
        for (Index l = 0; l < changes.cols(); ++l)
            entries(v, groups() + l) = -changes(v, l) / unit_;
    }
    simplex_.add_rows(rows, entries);
    points_.insert(points_.end(), points.begin(), points.end());
}

bool Master::add_pieces(std::vector<Piece> pieces) {
    if (pieces.empty()) return false;
    std::unordered_set<Index> held;
    for (const Piece& piece : pieces_) held.insert(piece.id());
    std::erase_if(pieces, [&](const Piece& piece) { return !held.insert(piece.id()).second; });
    if (provisional_) built_ = false;
    if (built_) {
        append_pieces(pieces);
    } else {
        pieces_.insert(pieces_.end(), pieces.begin(), pieces.end());
    }
    return !pieces.empty();
}

bool Master::add_points(std::span<const SparseVector> points, std::span<const double> slope,
                        double tolerance) {
    // Comparing with the points held, not with x, also keeps one from being added twice.
    std::vector<double> best(groups());
    for (Index g = 0; g < groups(); ++g) best[g] = dot(part_of(base_, g), slope);
    for (const Point& point : points_)
        best[point.group] = std::min(best[point.group], dot(point.part, slope));
    std::vector<Point> better;
    for (const SparseVector& point : points) {
        for (Index g = 0; g < groups(); ++g) {
            SparseVector part = part_of(point, g);
            const auto same = [&](const Point& other) {
                return other.group == g && other.part.indices == part.indices &&
                       other.part.values == part.values;
            };
            if (dot(part, slope) < best[g] - tolerance / static_cast<double>(groups()) &&
                std::ranges::none_of(better, same)) {
                better.push_back({std::move(part), g});
            }
        }
    }
    if (better.empty()) return false;
    if (provisional_) built_ = false;
    if (built_) {
        append_points(better);
    } else {
        points_.insert(points_.end(), better.begin(), better.end());
    }
    return true;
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
    for (Index l = 0; l < std::ssize(pieces_); ++l) {
        if (piece_idle_[l] < kPatience) kept.push_back(l);
    }
    simplex_.keep_columns(after_first(groups(), kept));
    keep_positions(pieces_, kept);
    keep_positions(piece_idle_, kept);
    source_.keep_only(pieces_);
}

void Master::solve() {
    if (!built_) rebuild();
    simplex_.solve();
    read_solution();
}

/// Whatever the simplex reached, this leaves x in the domain and the multipliers in their set.
void Master::read_solution() {
    const auto cleaned = [](double value) {
        return std::abs(value) > kZeroWeight && std::isfinite(value) ? value : 0;
    };
    multipliers_.resize(pieces_.size());
    for (Index l = 0; l < std::ssize(pieces_); ++l) {
        const lp::Column& column = simplex_.columns()[groups() + l];
        multipliers_[l] = std::clamp(cleaned(column.value), column.lower, column.upper);
        piece_idle_[l] =
            column.basic || column.value != 0 || !source_.is_maximum() ? 0 : piece_idle_[l] + 1;
    }
    if (source_.is_maximum()) {
        if (norm_1(multipliers_) == 0) multipliers_[0] = 1;
        scale(multipliers_, 1 / norm_1(multipliers_));
    }

    std::vector<double> totals(groups());
    for (Index v = 0; v < std::ssize(points_); ++v) {
        const lp::Row& row = simplex_.rows()[sum_rows() + v];
        totals[points_[v].group] += points_[v].weight = cleaned(row.multiplier);
        points_[v].idle = row.binding ? 0 : points_[v].idle + 1;
    }
    x_ = {base_.size};
    for (Index g = 0; g < groups(); ++g) {
        if (1 - totals[g] <= kZeroWeight) continue;
        append(x_, 1 - totals[g], part_of(base_, g));
        totals[g] = 1;
    }
    for (Point& point : points_) {
        point.weight /= totals[point.group];
        if (point.weight > 0) append(x_, point.weight, point.part);
    }
    x_ = canonical(x_);
}

Index Master::points_in_use() const {
    return std::ranges::count_if(points_, [](const Point& point) { return point.weight > 0; });
}

Index Master::active() const {
    return std::ranges::count_if(
        multipliers_, [&](double y) { return source_.is_maximum() ? y > 0 : std::abs(y) < 1; });
}

}  // namespace corewolfe::composite
