// The master's linear program: scaling it, writing it for the simplex, and reading its solution.
#include <algorithm>
#include <cmath>
#include <utility>

#include "composite/master/master.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

// In the simplex's units, a weight or multiplier this small is a rounded zero.
constexpr double kZeroWeight = 16 * kEpsilon;
// An entry further than this factor from 1 calls for new scales.
constexpr double kWidestEntry = 1e5;
// A move is cut short at this many units, so that the moves of one group stay within those entries.
constexpr double kLongestMove = 1e9;

double cleaned(double value) {
    return std::abs(value) > kZeroWeight && std::isfinite(value) ? value : 0;
}

/// For each piece that the moves change far more than they change those with multipliers, how many
/// times more; otherwise 1.
std::vector<double> piece_scales_of(const Block& changes, std::span<const double> multipliers) {
    constexpr double kFarMore = 1024;
    std::vector<double> exponents(changes.cols());
    std::vector<double> counts(changes.cols());
    const double total = norm_1(multipliers);
    for (Index v = 0; v < changes.rows(); ++v) {
        double usual = 0;
        for (Index l = 0; l < std::ssize(multipliers); ++l)
            usual += std::abs(multipliers[l] / total * changes(v, l));
        if (!(usual > 0) || norm_inf(changes.row(v)) <= kFarMore * usual) {
            for (double& count : counts) ++count;
            continue;
        }
        for (Index l = 0; l < changes.cols(); ++l) {
            if (changes(v, l) == 0) continue;
            exponents[l] += std::ilogb(changes(v, l)) - std::ilogb(usual);
            ++counts[l];
        }
    }
    std::vector<double> scales(changes.cols());
    for (Index l = 0; l < changes.cols(); ++l) {
        const double ratio = std::exp2(std::round(exponents[l] / std::max(1.0, counts[l])));
        scales[l] = ratio > kFarMore ? ratio : 1;
    }
    return scales;
}

/// The sum, with zeros where its terms cancel but for rounding.
SparseVector sum_of_terms(SparseVector terms) {
    SparseVector sum = canonical(terms);
    for (double& value : terms.values) value = std::abs(value);
    const SparseVector sizes = canonical(terms);
    for (Index k = 0, p = 0; k < sum.nonzeros(); ++k) {
        while (sizes.indices[p] < sum.indices[k]) ++p;
        if (std::abs(sum.values[k]) <= kZeroWeight * sizes.values[p]) sum.values[k] = 0;
    }
    return canonical(sum);
}

}  // namespace

std::vector<SparseVector> Master::moves_to(std::span<const Point> points) const {
    std::vector<SparseVector> moves;
    for (const Point& point : points) {
        SparseVector move = point.part.x;
        append(move, -1, groups_.part_of(base_.x, point.group));
        moves.push_back(std::move(move));
    }
    return moves;
}

double Master::largest_of(std::span<const double> changes) const {
    double largest = 0;
    for (std::size_t l = 0; l < changes.size(); ++l)
        largest = std::max(largest, std::abs(changes[l]) / piece_scales_[l]);
    return largest;
}

double Master::length_of(const Point& point) const {
    return std::min(point.scale, kLongestMove * unit_);
}

void Master::choose_scales(const Block& at_base, const Block& changes) {
    centres_.assign(sum_rows(), -kInfinity);
    for (Index l = 0; const Piece& piece : pieces_) {
        const double value = at_base(0, l++) + piece.constant;
        if (piece.sum != Piece::kNoSum) centres_[piece.sum] = std::max(centres_[piece.sum], value);
    }
    piece_scales_ = piece_scales_of(changes, multipliers_);

    std::vector<double> sizes(changes.rows());
    for (Index v = 0; v < changes.rows(); ++v)
        sizes[v] = points_[v].scale = largest_of(changes.row(v));
    std::erase(sizes, 0.0);
    provisional_ = sizes.empty();
    if (provisional_) {
        unit_ = std::numeric_limits<double>::min();
        for (Index l = 0; l < std::ssize(pieces_); ++l)
            unit_ = std::max(unit_,
                             std::abs(at_base(0, l) + pieces_[l].constant - centre_of(pieces_[l])));
    } else {
        std::ranges::nth_element(sizes, sizes.begin() + std::ssize(sizes) / 2);
        unit_ = std::min(focus_, sizes[sizes.size() / 2]);
    }

    std::vector<double> shortest(groups_.count(), kLongestMove * unit_);
    std::vector<double> longest(groups_.count(), unit_);
    for (Point& point : points_) {
        point.scale = power_of_two(std::max(point.scale, unit_));
        shortest[point.group] = std::min(shortest[point.group], length_of(point));
        longest[point.group] = std::max(longest[point.group], length_of(point));
    }
    group_scales_.resize(groups_.count());
    for (Index g = 0; g < groups_.count(); ++g)
        group_scales_[g] =
            shortest[g] > longest[g] ? unit_ : std::sqrt(shortest[g]) * std::sqrt(longest[g]);
}

void Master::rebuild() {
    const Block at_base = source_.products(pieces_, {&base_.x, 1});
    const Block changes = source_.products(pieces_, moves_to(points_));
    choose_scales(at_base, changes);
    // The weights are only a start, and those of shortened moves could exceed their budget.
    if (std::ranges::any_of(points_,
                            [&](const Point& point) { return length_of(point) < point.scale; })) {
        for (Point& point : points_) point.weight = 0;
    }
    std::vector<lp::Column> gains(groups_.count());
    for (Index g = 0; g < groups_.count(); ++g) gains[g].cost = group_scales_[g] / unit_;
    simplex_.clear();
    simplex_.add_columns(gains, Block(0, groups_.count()));
    simplex_.add_rows(std::vector<lp::Row>(sum_rows(), {.limit = 1, .equality = true}),
                      Block(sum_rows(), groups_.count()));
    write_pieces(0, at_base.row(0), Block(0, std::ssize(pieces_)));
    write_points(0, changes);
    built_ = true;
}

void Master::append_pieces(std::span<const Piece> pieces) {
    const Index first = std::ssize(pieces_);
    pieces_.insert(pieces_.end(), pieces.begin(), pieces.end());
    piece_idle_.resize(pieces_.size());
    piece_scales_.resize(pieces_.size(), 1);
    built_ = built_ && !provisional_;
    if (!built_) return;
    std::vector<SparseVector> vectors = moves_to(points_);
    vectors.push_back(base_.x);
    Block changes = source_.products(pieces, vectors);
    const std::vector at_base(changes.row(std::ssize(points_)).begin(),
                              changes.row(std::ssize(points_)).end());
    changes.resize(std::ssize(points_), changes.cols());
    for (Index v = 0; v < changes.rows(); ++v)
        built_ = built_ && norm_inf(changes.row(v)) <= kWidestEntry * points_[v].scale;
    if (built_) write_pieces(first, at_base, changes);
}

void Master::append_points(std::span<const Point> points) {
    const Index first = std::ssize(points_);
    points_.insert(points_.end(), points.begin(), points.end());
    built_ = built_ && !provisional_;
    if (!built_) return;
    const Block changes = source_.products(pieces_, moves_to(points));
    for (Index v = 0; v < changes.rows(); ++v) {
        Point& point = points_[first + v];
        point.scale = power_of_two(std::max(largest_of(changes.row(v)), unit_));
        const double entry = group_scales_[point.group] / length_of(point);
        built_ = built_ && std::max(entry, 1 / entry) <= kWidestEntry;
    }
    if (built_) write_points(first, changes);
}

void Master::write_pieces(Index first, std::span<const double> at_base, const Block& changes) {
    std::vector<lp::Column> columns;
    Block entries(sum_rows() + changes.rows(), changes.cols());
    for (Index l = 0; l < entries.cols(); ++l) {
        const Piece& piece = pieces_[first + l];
        const double scale = piece_scales_[first + l];
        columns.push_back(
            {.cost = (centre_of(piece) - (at_base[l] + piece.constant)) / scale / unit_,
             .lower = piece.lower * scale,
             .upper = piece.upper * scale,
             .value = piece.lower * scale});
        if (piece.sum != Piece::kNoSum) entries(piece.sum, l) = 1 / scale;
        for (Index v = 0; v < changes.rows(); ++v)
            entries(sum_rows() + v, l) = -changes(v, l) / scale / points_[v].scale;
    }
    simplex_.add_columns(columns, entries);
}

void Master::write_points(Index first, const Block& changes) {
    std::vector<lp::Row> rows;
    Block entries(changes.rows(), groups_.count() + changes.cols());
    for (Index v = 0; v < entries.rows(); ++v) {
        const Point& point = points_[first + v];
        rows.push_back({.multiplier = point.weight * point.scale / unit_});
        entries(v, point.group) = -group_scales_[point.group] / length_of(point);
        for (Index l = 0; l < changes.cols(); ++l)
            entries(v, groups_.count() + l) = -changes(v, l) / piece_scales_[l] / point.scale;
    }
    simplex_.add_rows(rows, entries);
}

/// Whatever the simplex reached, these two leave the multipliers in their set and x in the domain.
void Master::read_multipliers() {
    multipliers_.resize(pieces_.size());
    std::vector<AccurateSum> sums(sum_rows());
    for (Index l = 0; l < std::ssize(pieces_); ++l) {
        const lp::Column& column = simplex_.columns()[groups_.count() + l];
        multipliers_[l] =
            std::clamp(cleaned(column.value), column.lower, column.upper) / piece_scales_[l];
        // Only a maximum's pieces, and sources, are found again when they are needed.
        const bool stays = !pieces_[l].source && !pieces_[l].term->is_maximum();
        piece_idle_[l] = column.basic || column.value != 0 || stays ? 0 : piece_idle_[l] + 1;
        if (pieces_[l].sum != Piece::kNoSum) sums[pieces_[l].sum].add(multipliers_[l]);
    }
    for (Index l = 0; l < std::ssize(pieces_); ++l) {
        if (pieces_[l].sum == Piece::kNoSum) continue;
        AccurateSum& sum = sums[pieces_[l].sum];
        if (sum.value() == 0) sum.add(multipliers_[l] = 1);
        multipliers_[l] /= sum.value();
    }
}

void Master::read_solution() {
    read_multipliers();
    std::vector<double> totals(groups_.count());
    confined_ = false;
    for (Index v = 0; v < std::ssize(points_); ++v) {
        const lp::Row& row = simplex_.rows()[sum_rows() + v];
        Point& point = points_[v];
        totals[point.group] += point.weight = cleaned(row.multiplier) * unit_ / point.scale;
        point.idle = row.binding ? 0 : point.idle + 1;
        confined_ = confined_ || (length_of(point) < point.scale && point.weight > 0 &&
                                  simplex_.columns()[point.group].value > 0 &&
                                  row.multiplier > std::sqrt(kLongestMove));
    }
    Mixture terms{{base_.x.size}};
    for (Index g = 0; g < groups_.count(); ++g) {
        if (1 - totals[g] <= kZeroWeight) continue;
        terms.add(1 - totals[g], base_.part(groups_, g));
        totals[g] = 1;
    }
    for (Point& point : points_) {
        point.weight /= totals[point.group];
        if (point.weight > 0) terms.add(point.weight, point.part);
    }
    terms.tidy_shares();
    x_ = {sum_of_terms(std::move(terms.x)), std::move(terms.shares)};
}

}  // namespace corewolfe::composite
