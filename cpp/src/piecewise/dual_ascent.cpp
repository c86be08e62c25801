#include "piecewise/dual_ascent.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

/// A slow pace lets z settle and the weights lag, and a fast one the reverse. This one makes the
/// two of equal size in the norms that their steps use. It is zero while either is.
double DualAscent::balanced_pace(std::span<const double> weights) const {
    double z_squares = 0;
    for (const RowState& row : rows_.states()) {
        const auto free = static_cast<double>(std::min(row.z - row.lower, row.upper - row.z) > 0);
        z_squares += (kShareAtBound + (1 - kShareAtBound) * free) * row.z * row.z / row.step;
    }
    double w_squares = 0;
    for (std::size_t j = 0; j < part_.cols.size(); ++j)
        w_squares += weights[j] * weights[j] / rows_.scales()[j];
    const double norm = program_.normalised ? norm_1(weights) / part_.unit : 1;
    return z_squares > 0 && w_squares > 0 ? std::sqrt(w_squares / z_squares) / norm : 0;
}

std::vector<double> DualAscent::weights(std::span<const double> centre, double count) const {
    std::vector<double> weights(centre.size());
    for (std::size_t j = 0; j < centre.size(); ++j)
        weights[j] = columns_.pace / count * rows_.scales()[j] * centre[j];
    return weights;
}

/// A pace of zero stands for the balanced one.
void DualAscent::start_from(const Point& point, double pace) {
    offsets_ = {.intercept_scale = rows_.offset_scale(),
                .margin_scale = program_.normalised ? rows_.offset_scale() : 0};
    for (Index i = 0; i < program_.rows(); ++i) {
        offsets_.imbalance += program_.signs[i] * point.z[i];
        offsets_.mass += point.z[i];
    }
    double curvatures = 0;
    for (std::size_t l = 0; l < rows_.states().size(); ++l) {
        rows_.states()[l].z = point.z[rows_.origins()[l]];
        curvatures += 1 / rows_.states()[l].step;
    }
    std::vector<double> w(part_.width());
    for (Index k = 0, j = 0; k < point.w.nonzeros(); ++k) {
        while (part_.cols[j] != point.w.indices[k]) ++j;
        w[j] = point.w.values[k] * part_.unit;
    }
    if (pace == 0) pace = tilt_ * balanced_pace(w);
    if (pace == 0)
        pace = typical_.residual / typical_.z * static_cast<double>(rows_.states().size()) /
               curvatures;

    centre_.assign(part_.width(), 0);
    for (std::size_t j = 0; j < part_.cols.size(); ++j)
        centre_[j] = w[j] / (pace * rows_.scales()[j]);
    sums_ = centre_;
    columns_ = {rows_.scales().data(), sums_.data(), part_.width(), 0, pace};
    // At a level of zero these sums give the point's own weights.
    for (std::size_t l = 0; l < rows_.states().size(); ++l) {
        rows_.states()[l].target = point.residual(program_, rows_.origins()[l]);
        if (point.w.nonzeros() > 0)
            rows_.states()[l].target +=
                context_.loops<Loops>().score(rows_.epoch(), columns_, rows_.states()[l]);
    }
    for (std::size_t j = 0; j < part_.cols.size(); ++j) {
        const double of_centre = part_.dense ? part_.centres[j] * offsets_.imbalance : 0;
        sums_[j] += (point.image[part_.cols[j]] - of_centre) / part_.unit;
    }
    columns_.level = point.level / part_.unit;
    // A row within a fiftieth of a typical residual of changing state does not sleep.
    rows_.epoch().skipped_per_residual =
        50 / (program_.normalised && point.margin > 0 ? point.margin : typical_.residual);
}

void DualAscent::adapt_pace() {
    const double balanced = balanced_pace(weights(centre_, 1));
    if (balanced == 0) return;
    const double change = std::clamp(std::pow(balanced / columns_.pace, kDamping), 0.25, 4.0);
    columns_.pace *= change;
    for (std::size_t j = 0; j < centre_.size(); ++j) {
        sums_[j] += centre_[j] / change - centre_[j];
        centre_[j] /= change;
    }
}

double DualAscent::run_epoch() {
    const Loops& loops = context_.loops<Loops>();
    // Newton's method finds the level at which |w|_1 = 1, starting from the last.
    for (int k = 0; k < 3 && program_.normalised; ++k) {
        const auto [excess, slope] = loops.excess_over(columns_);
        const double change = (excess - part_.unit / columns_.pace) / slope;
        columns_.level = slope > 0 ? std::max(0.0, columns_.level + change) : 0;
    }
    offsets_.intercept += columns_.pace * offsets_.intercept_scale * offsets_.imbalance;
    offsets_.margin += columns_.pace * offsets_.margin_scale * (2 - offsets_.mass);

    const Epoch& epoch = rows_.next_epoch();
    const Index values = loops.run_epoch(epoch, columns_, offsets_);
    loops.move_centre(columns_, centre_.data());
    // In the units of pass_cost: rows visited, values read, and the loops over the working set.
    return 40 * static_cast<double>(epoch.count) +
           (part_.dense ? 0.4 : 1.5) * static_cast<double>(values) +
           2 * static_cast<double>(std::ssize(rows_.states()) + columns_.width);
}

void DualAscent::add_to(Totals& totals) const {
    for (std::size_t l = 0; l < rows_.states().size(); ++l) totals.z[l] += rows_.states()[l].z;
    add_scaled(totals.centre, 1, centre_);
    totals.intercept += offsets_.intercept;
    totals.margin += offsets_.margin;
    totals.level += columns_.level;
    totals.count += 1;
}

void DualAscent::write(const Totals& totals, Point& point) const {
    for (std::size_t l = 0; l < rows_.states().size(); ++l) {
        const RowState& row = rows_.states()[l];
        const double mean = std::clamp(totals.z[l] / totals.count, row.lower, row.upper);
        // The mean of a row that never moved must be its bound, to the bit.
        const bool still = std::abs(mean - row.z) <= totals.count * kEpsilon * std::abs(row.z);
        point.z[rows_.origins()[l]] = still ? row.z : mean;
    }
    const SparseVector before = std::exchange(point.w, {program_.cols()});
    const std::vector<double> w = weights(totals.centre, totals.count);
    point.intercept += totals.intercept / totals.count;
    for (Index j = 0, k = 0; j < std::ssize(part_.cols); ++j) {
        const double weight = w[j] / part_.unit;
        if (weight != 0) point.w.push(part_.cols[j], weight);
        const bool had = k < before.nonzeros() && before.indices[k] == part_.cols[j];
        const double change = weight - (had ? before.values[k++] : 0);
        if (part_.dense) point.intercept -= change * part_.centres[j];
    }
    point.margin += totals.margin / totals.count;
    if (program_.normalised) point.level = totals.level / totals.count * part_.unit;
}

/// On a plateau one side stands still while the other drifts at a steady speed, until some row or
/// column changes state. The pace is then tilted to hurry the side that drifts.
void DualAscent::follow_drift(const Totals& totals, std::span<const double> first_centre,
                              const Point& first) {
    double z_squares = 0;
    for (std::size_t l = 0; l < rows_.states().size(); ++l) {
        const double change = totals.z[l] / totals.count - first.z[rows_.origins()[l]];
        z_squares += change * change / rows_.states()[l].step;
    }
    double w_squares = 0;
    for (std::size_t j = 0; j < part_.cols.size(); ++j) {
        const double change = totals.centre[j] / totals.count - first_centre[j];
        w_squares += change * change * rows_.scales()[j];
    }
    if (!(z_squares > 0 && w_squares > 0)) return;
    // The centre is the weights over the pace, so this is 1 when both sides move alike.
    const double lead = std::sqrt(w_squares / z_squares);
    tilt_ = std::clamp(std::pow(tilt_ * lead, kDamping), 1 / kMostTilt, kMostTilt);
}

DualAscent::Effort DualAscent::run(const Plan& plan, Point& point) {
    constexpr Index kEpochsAtOnePace = 6;
    start_from(point, 0);
    Totals totals{std::vector<double>(rows_.states().size()), std::vector<double>(centre_.size())};
    const std::vector<double> first_centre = centre_;
    Effort effort;
    while (effort.epochs < plan.fewest_epochs ||
           (effort.epochs < plan.most_epochs && effort.cost < plan.budget)) {
        context_.checkpoint();
        if (!plan.averaged && effort.epochs > 0 && effort.epochs % kEpochsAtOnePace == 0)
            adapt_pace();
        effort.cost += run_epoch();
        ++effort.epochs;
        if (plan.averaged) add_to(totals);
    }
    if (plan.averaged) {
        follow_drift(totals, first_centre, point);
    } else {
        add_to(totals);
    }
    write(totals, point);
    return effort;
}

Point DualAscent::polished(Point point, Index epochs) {
    // At this pace, bringing each free row's residual to zero would use a set share of its z.
    double steps = 0;
    double rooms = 0;
    for (std::size_t l = 0; l < rows_.states().size(); ++l) {
        const RowState& row = rows_.states()[l];
        const Index i = rows_.origins()[l];
        const double room = std::min(point.z[i] - row.lower, row.upper - point.z[i]);
        steps += room > 0 ? std::abs(point.residual(program_, i)) * row.step : 0;
        rooms += room;
    }
    if (!(steps > 0)) return point;
    start_from(point, kReach * steps / rooms);
    const Loops& loops = context_.loops<Loops>();
    for (Index k = 0; k < epochs; ++k) {
        context_.checkpoint();
        loops.run_epoch(rows_.next_epoch(), columns_, offsets_);
    }
    loops.move_centre(columns_, centre_.data());
    Totals totals{std::vector<double>(rows_.states().size()), std::vector<double>(centre_.size())};
    add_to(totals);
    write(totals, point);
    return point;
}

}  // namespace corewolfe::piecewise
