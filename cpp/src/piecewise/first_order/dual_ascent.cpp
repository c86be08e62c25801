#include "piecewise/first_order/dual_ascent.hpp"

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
    const double norm = program_.terms.normalised ? norm_1(weights) / part_.unit : 1;
    return z_squares > 0 && w_squares > 0
               ? std::min(std::sqrt(w_squares / z_squares) / norm, fastest_)
               : 0;
}

std::vector<double> DualAscent::weights(std::span<const double> centre, double count) const {
    std::vector<double> weights(centre.size());
    for (std::size_t j = 0; j < centre.size(); ++j)
        weights[j] = columns_.pace / count * rows_.scales()[j] * centre[j];
    return weights;
}

/// Returns the sum of their imbalances.
double DualAscent::start_offsets(const Point& point) {
    const std::vector<double>& costs = program_.terms.intercept_costs;
    offsets_.clear();
    double total = 0;
    for (int g = 0; g < std::ssize(costs); ++g) {
        double sum = 0;
        for (Index i = 0; i < program_.rows(); ++i)
            sum += static_cast<double>(program_.kind(i).intercept == g) * point.z[i];
        offsets_.push_back({0, sum - costs[g], rows_.offset_scale()});
        total += sum - costs[g];
    }
    offsets_.emplace_back();
    return total;
}

/// The balanced one, or while there is none, the one for the typical sizes.
double DualAscent::choose_pace(std::span<const double> weights) {
    const Terms& terms = program_.terms;
    double curvatures = 0;
    for (const RowState& row : rows_.states()) curvatures += 1 / row.step;
    const double usual =
        typical_.residual / typical_.z * static_cast<double>(rows_.states().size()) / curvatures;
    // Where unpenalised columns fit every row, z vanishes, and the weights would run away.
    if (!terms.normalised && (terms.penalty == 0 || !terms.uniform())) fastest_ = kMostPace * usual;
    const double balanced = tilt_ * balanced_pace(weights);
    return balanced != 0 ? balanced : usual;
}

/// With a pace of zero, it chooses one.
void DualAscent::start_from(const Point& point, double pace) {
    const Terms& terms = program_.terms;
    const double imbalance = start_offsets(point);
    for (std::size_t l = 0; l < rows_.states().size(); ++l)
        rows_.states()[l].z = point.z[rows_.origins()[l]];
    std::vector<double> w(part_.width());
    for (Index k = 0, j = 0; k < point.fit.x.nonzeros(); ++k) {
        while (part_.cols[j] != point.fit.x.indices[k]) ++j;
        w[j] = point.fit.x.values[k] * part_.unit;
    }
    if (pace == 0) pace = choose_pace(w);

    centre_.assign(part_.width(), 0);
    for (std::size_t j = 0; j < part_.cols.size(); ++j)
        centre_[j] = w[j] / (pace * rows_.scales()[j]);
    sums_ = centre_;
    columns_ = {rows_.scales().data(), sums_.data(), part_.width(), 0, pace};
    // At a level of zero these sums give the point's own weights.
    for (std::size_t l = 0; l < rows_.states().size(); ++l) {
        rows_.states()[l].target = point.residuals[rows_.origins()[l]];
        if (point.fit.x.nonzeros() > 0)
            rows_.states()[l].target +=
                context_.loops<Loops>().score(rows_.epoch(), columns_, rows_.states()[l]);
    }
    for (std::size_t j = 0; j < part_.cols.size(); ++j) {
        const double of_centre = part_.dense ? part_.centres[j] * imbalance : 0;
        sums_[j] +=
            (point.image[part_.cols[j]] - terms.cost_of(part_.cols[j]) - of_centre) / part_.unit;
    }
    set_column_terms(point.level);
    const double margin = -dot(terms.intercept_costs, point.fit.intercepts) / 2;
    // A row within a fiftieth of a typical residual of changing state does not sleep.
    rows_.epoch().skipped_per_residual =
        50 / (terms.normalised && margin > 0 ? margin : typical_.residual);
}

/// In the units of the sums, which follow the pace.
void DualAscent::set_column_terms(double level) {
    const Terms& terms = program_.terms;
    columns_.level = level / part_.unit;
    if (terms.uniform()) return;
    levels_.assign(part_.width(), 0);
    for (std::size_t j = 0; j < part_.cols.size(); ++j)
        levels_[j] = terms.penalty_of(part_.cols[j]) / part_.unit;
    columns_.levels = levels_.data();
    if (!terms.bounded()) return;
    limits_.fill(std::vector<double>(part_.width()));
    for (std::size_t j = 0; j < part_.cols.size(); ++j) {
        const double factor = part_.unit / (columns_.pace * rows_.scales()[j]);
        limits_[0][j] = factor * terms.lowest[part_.cols[j]];
        limits_[1][j] = factor * terms.highest[part_.cols[j]];
    }
    columns_.least = limits_[0].data();
    columns_.most = limits_[1].data();
    if (terms.curvatures.empty()) return;
    dampings_.assign(part_.width(), 0);
    for (std::size_t j = 0; j < part_.cols.size(); ++j) {
        const double step = columns_.pace * rows_.scales()[j] / (part_.unit * part_.unit);
        dampings_[j] = 1 / (1 + step * terms.curvatures[part_.cols[j]]);
    }
    columns_.dampings = dampings_.data();
}

DualAscent::Totals DualAscent::no_totals() const {
    return {std::vector<double>(rows_.states().size()), std::vector<double>(centre_.size()),
            std::vector<double>(offsets_.size() - 1)};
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
    if (program_.terms.bounded()) set_column_terms(program_.terms.penalty);
}

double DualAscent::run_epoch() {
    const Loops& loops = context_.loops<Loops>();
    // Newton's method finds the level at which |w|_1 = 1, starting from the last.
    for (int k = 0; k < 3 && program_.terms.normalised; ++k) {
        const auto [excess, slope] = loops.excess_over(columns_);
        const double change = (excess - part_.unit / columns_.pace) / slope;
        columns_.level = slope > 0 ? std::max(0.0, columns_.level + change) : 0;
    }
    for (Offset& offset : offsets_)
        offset.change += columns_.pace * offset.scale * offset.imbalance;

    const Epoch& epoch = rows_.next_epoch();
    const Index values = loops.run_epoch(epoch, columns_, offsets_.data());
    loops.move_centre(columns_, centre_.data());
    // In the units of pass_cost: rows visited, values read, and the loops over the working set.
    return 40 * static_cast<double>(epoch.count) +
           (part_.dense ? 0.4 : 1.5) * static_cast<double>(values) +
           2 * static_cast<double>(std::ssize(rows_.states()) + columns_.width);
}

void DualAscent::add_to(Totals& totals) const {
    for (std::size_t l = 0; l < rows_.states().size(); ++l) totals.z[l] += rows_.states()[l].z;
    add_scaled(totals.centre, 1, centre_);
    for (std::size_t g = 0; g < totals.intercepts.size(); ++g)
        totals.intercepts[g] += offsets_[g].change;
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
    const SparseVector before = std::exchange(point.fit.x, {program_.cols()});
    const std::vector<double> w = weights(totals.centre, totals.count);
    add_scaled(point.fit.intercepts, 1 / totals.count, totals.intercepts);
    double of_centres = 0;
    for (Index j = 0, k = 0; j < std::ssize(part_.cols); ++j) {
        const double weight = program_.terms.snapped(part_.cols[j], w[j] / part_.unit);
        if (weight != 0) point.fit.x.push(part_.cols[j], weight);
        const bool had = k < before.nonzeros() && before.indices[k] == part_.cols[j];
        const double change = weight - (had ? before.values[k++] : 0);
        if (part_.dense) of_centres += change * part_.centres[j];
    }
    for (double& intercept : point.fit.intercepts) intercept -= of_centres;
    if (program_.terms.normalised) point.level = totals.level / totals.count * part_.unit;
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
    Totals totals = no_totals();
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
        steps += room > 0 ? std::abs(point.residuals[i]) * row.step : 0;
        rooms += room;
    }
    if (!(steps > 0)) return point;
    start_from(point, kReach * steps / rooms);
    const Loops& loops = context_.loops<Loops>();
    for (Index k = 0; k < epochs; ++k) {
        context_.checkpoint();
        loops.run_epoch(rows_.next_epoch(), columns_, offsets_.data());
    }
    loops.move_centre(columns_, centre_.data());
    Totals totals = no_totals();
    add_to(totals);
    write(totals, point);
    return point;
}

}  // namespace corewolfe::piecewise
