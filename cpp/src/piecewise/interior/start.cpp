// Where the path starts.
#include "piecewise/interior/path.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Whether the row is an inequality that the residual leaves room in.
bool is_slack(const RowKind& row, double residual) {
    return row.constrains() && residual != 0 && row.slope(residual) == 0;
}

void place_at(const RowArrays& a, Index i, const RowKind& row, double z) {
    a.z[i] = z;
    a.above[i] = row.upper - z;
    a.below[i] = z - row.lower;
}

// These two take the room itself, which may be too small to show in z.
void place_near_upper(const RowArrays& a, Index i, const RowKind& row, double room) {
    a.z[i] = row.upper - room;
    a.above[i] = room;
    a.below[i] = (row.upper - row.lower) - room;
}

void place_near_lower(const RowArrays& a, Index i, const RowKind& row, double room) {
    a.z[i] = row.lower + room;
    a.above[i] = (row.upper - row.lower) - room;
    a.below[i] = room;
}

}  // namespace

void Path::start(std::vector<double> x) {
    costs_ = rows_.costs();
    curved_ = false;
    if (rows_.program().stack() != nullptr) return start_by_least_squares(std::move(x));
    reset(std::move(x));
    for (Index i = 0; i < rows_.size(); ++i) start_row(i);
}

/// Mehrotra's start. Both points first meet their equations by least squares, and what they then
/// miss gives the scales by which they move inside their limits.
void Path::start_by_least_squares(std::vector<double> x) {
    const RowArrays& a = arrays_;
    reset(std::move(x));
    // Both are in the units of a row of the data, which the equilibration has made alike.
    const auto root = [&](Index i) { return std::sqrt(rows_.usual_weight(i)); };
    const auto distance = [&](Index i) { return std::abs(a.residual[i]) * root(i); };
    std::vector<double> some;
    for (const Index i : spread_rows(a.first_widened, kProbedRows)) some.push_back(distance(i));
    const double far = kFarAtStart * std::max(1.0, typical_size(std::move(some)));
    for (Index i = 0; i < rows_.size(); ++i) {
        // An outlier does not pull, and nor does a limit that has room.
        const bool slack = is_slack(rows_[i], a.residual[i]);
        const bool ignored = distance(i) > far && (slack || rows_[i].linear());
        const double share = std::max(std::pow(far / kFarAtStart / distance(i), 2), 1e-8);
        a.weight[i] = rows_.usual_weight(i) * (ignored ? share : 1);
        a.step[i] = ignored || slack ? 0 : a.residual[i];
    }
    system_.factorise({a.weight, size()});
    std::vector<double> fit = x_;
    const std::vector<double> nothing(fit.size());
    add_scaled(fit, 1, system_.solve({a.step, size()}, {nothing}, {a.change, size()}));
    reset(fit);
    std::vector<double> z(size());
    system_.solve(z, {costs_}, {a.change, size()});

    const auto count = static_cast<double>(rows_.size());
    double residual = 0;
    for (Index i = 0; i < rows_.size(); ++i) {
        const bool wide_bound = i >= a.first_widened && distance(i) > far;
        residual += wide_bound ? 0 : std::min(distance(i), far) / count;
    }
    residual = std::max(residual, kLeastResidual);
    double multiplier = 0;
    for (Index i = 0; i < rows_.size(); ++i) {
        const RowKind row = rows_[i];
        double own = row.linear() ? (row.upper - row.lower) / 2 : 0;
        if (row.curvature > 0) own = residual / root(i) / row.curvature;
        multiplier += std::max(std::abs(z[i]), own) / root(i) / count;
    }
    if (!(multiplier > kLeastResidual / count)) multiplier = 1;
    rows_.rescale(residual, multiplier);
    system_.rescale(multiplier / residual);
    reset(std::move(fit));
    for (Index i = 0; i < rows_.size(); ++i) start_row_near(i, z[i]);
}

void Path::start_row_near(Index i, double z) {
    const RowArrays& a = arrays_;
    const RowKind row = rows_[i];
    const double product = rows_.usual_product();
    const double usual = rows_.usual_residual(i);
    if (row.linear())
        a.residual[i] = std::clamp(a.residual[i], -kFarthest * usual, kFarthest * usual);
    const double residual = a.residual[i];
    const double least = std::min(product / usual, (row.upper - row.lower) / 2);
    place_at(a, i, row, std::max(row.lower + least, std::min(z, row.upper - least)));
    // A far row starts next to its limit, or its product would drown the others.
    const double room = kWidestProduct * product / std::abs(residual);
    if (residual > 0 && std::isfinite(row.upper) && room < a.above[i])
        place_near_upper(a, i, row, room);
    if (residual < 0 && std::isfinite(row.lower) && room < a.below[i])
        place_near_lower(a, i, row, room);
    const auto margin = [&](double own_room) { return product / std::max(least, own_room); };
    if (std::isfinite(row.upper)) a.surplus[i] = std::max(residual, 0.0) + margin(a.above[i]);
    if (std::isfinite(row.lower)) a.deficit[i] = std::max(-residual, 0.0) + margin(a.below[i]);
    count_row(i);
}

/// Once its z is set.
void Path::count_row(Index i) {
    const RowArrays& a = arrays_;
    const RowKind row = rows_[i];
    for (const double limit : {row.lower, row.upper})
        limits_ += std::isfinite(limit) ? a.share[i] : 0;
    a.residual[i] -= row.curvature * a.z[i];
    a.floor[i] += row.curvature;
    curved_ = curved_ || row.curvature > 0;
}

void Path::start_row(Index i) {
    const RowArrays& a = arrays_;
    const RowKind row = rows_[i];
    if (row.lower == row.upper) return;
    const double product = rows_.usual_product() * a.share[i];
    // A row at its limit does not feel how far it is, and the face goes by its true target.
    const double farthest = kFarthest * rows_.usual_residual(i);
    const double residual = a.residual[i] = std::clamp(a.residual[i], -farthest, farthest);
    const double range = row.upper - row.lower;
    const double margin = std::isfinite(range) ? 2 * product / range : rows_.usual_residual(i);
    if (std::isfinite(row.upper)) a.surplus[i] = std::max(residual, 0.0) + margin;
    if (std::isfinite(row.lower)) a.deficit[i] = std::max(-residual, 0.0) + margin;
    if (rows_.program().terms.normalised) {
        place_at(a, i, row, i < a.first_widened ? rows_.even_share(i) : 0);
        a.surplus[i] = product / a.above[i];
        a.deficit[i] = product / a.below[i];
    } else if (std::isfinite(range) && std::abs(residual) < kFarAtStart * margin) {
        // Zero meets the equalities where nothing has a cost, and then every step has a bound.
        place_at(a, i, row, row.lower < 0 && row.upper > 0 ? 0 : row.lower + range / 2);
    } else if (a.surplus[i] > a.deficit[i]) {
        // A far row starts next to its limit, or its product would drown the others.
        place_near_upper(a, i, row, product / a.surplus[i]);
    } else if (a.deficit[i] > 0) {
        place_near_lower(a, i, row, product / a.deficit[i]);
    }
    count_row(i);
}

void Path::start_on_face(std::vector<double> x, std::span<const std::int8_t> sides) {
    // One side weighs this much more, so that the ends of a segment are seldom nearly alike.
    constexpr double kTilt = 10;
    constexpr double kMargin = 1e-3;
    const RowArrays& a = arrays_;
    reset(std::move(x));
    std::ranges::fill(costs_, 0.0);
    curved_ = false;
    for (Index i = 0; i < rows_.size(); ++i) {
        if (sides[i] == 0) {
            a.residual[i] = 0;
            continue;
        }
        // The objective is a sum of distances, with weights that leave no ties.
        const double usual = rows_.usual_residual(i);
        const double distance = std::max(sides[i] * a.residual[i], 0.0);
        const double weight = a.share[i] * (sides[i] > 0 ? kTilt : 1) * (1 + scrambled_fraction(i));
        (sides[i] > 0 ? a.surplus : a.deficit)[i] = distance + kMargin * usual;
        (sides[i] > 0 ? a.above : a.below)[i] =
            weight * rows_.usual_product() / (distance + 10 * kMargin * usual);
        limits_ += a.share[i];
    }
}

}  // namespace corewolfe::piecewise
