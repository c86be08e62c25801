#include "piecewise/interior/path.hpp"

#include "matrix/large_arrays.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

Path::Path(AllRows& rows, NewtonSystem& system, Context& context)
    : rows_(rows), system_(system), loops_(context.loops<InteriorLoops>()) {
    RowArrays& a = arrays_;
    const std::array all{&a.z,     &a.below,  &a.above, &a.deficit, &a.surplus,   &a.residual,
                         &a.floor, &a.weight, &a.step,  &a.change,  &a.predicted, &a.share};
    a.count = round_up(rows.size(), kernels::kPadding);
    a.first_widened = rows.program().rows();
    // An odd number of cache lines keeps the arrays out of one another's sets.
    const Index stride = a.count | kernels::kPadding;
    double* first = aligned_zeros(storage_, all.size() * stride);
    for (Index k = 0; k < std::ssize(all); ++k) *all[k] = first + k * stride;
}

/// Leaves every row with no limits, and a z of zero.
void Path::reset(std::vector<double> x) {
    const RowArrays& a = arrays_;
    x_ = std::move(x);
    first_gap_ = limits_ = 0;
    system_.multiply(x_, {a.residual, size()});
    for (Index i = 0; i < a.count; ++i) {
        const bool real = i < rows_.size();
        a.z[i] = a.deficit[i] = a.surplus[i] = 0;
        a.below[i] = a.above[i] = kInfinity;
        a.residual[i] = real ? rows_[i].target - a.residual[i] : 0;
        a.share[i] = real ? rows_.share(i) : 0;
        a.floor[i] = real ? kRowProximity / rows_.usual_weight(i) : 1;
    }
}

void Path::start(std::vector<double> x) {
    costs_ = rows_.costs();
    curved_ = false;
    if (rows_.program().stack() != nullptr) return start_by_least_squares(std::move(x));
    reset(std::move(x));
    for (Index i = 0; i < rows_.size(); ++i) start_row(i);
}

double knob(const char* name, double usual) { const char* v = std::getenv(name); return v ? std::atof(v) : usual; }

void Path::start_by_least_squares(std::vector<double> x) {
    const RowArrays& a = arrays_;
    const Index count = rows_.size();
    // Each row in its own units.
    const auto root = [&](Index i) { return std::sqrt(rows_.usual_weight(i)); };
    const auto typical_of = [&](const auto& value) {
        std::vector<double> some;
        for (const Index i : spread_rows(count, 4 * kProbedRows)) some.push_back(value(i));
        return typical_size(std::move(some), 1e-9);
    };
    const auto mean_of = [&](const auto& value) {
        const double typical = typical_of(value);
        double total = 0;
        for (Index i = 0; i < count; ++i) total += std::min(std::abs(value(i)), kFarAtStart * (typical > 1e-9 ? typical : 1));
        return total / static_cast<double>(count);
    };
    const auto is_slack = [&](const RowKind& row, double residual) {
        return row.constrains() && row.slope(residual) == 0 && residual != 0 && (row.lower == 0 || row.upper == 0);
    };
    reset(std::move(x));
    const double far = kFarAtStart * std::max(1.0, typical_of([&](Index i) { return i < a.first_widened ? a.residual[i] : 0; }));
    for (Index i = 0; i < count; ++i) {
        const RowKind row = rows_[i];
        const double size = std::abs(a.residual[i]) * root(i);
        const bool ignored = size > far && (row.linear() || is_slack(row, a.residual[i]));
        a.weight[i] = rows_.usual_weight(i) * (ignored ? std::max(1e-8, far * far / (size * size) / 1e4) : 1);
        a.step[i] = ignored || (is_slack(row, a.residual[i]) && knob("SLACK", 1)) ? 0 : a.residual[i];
    }
    system_.factorise({a.weight, size()});
    std::vector<double> moved = x_;
    add_scaled(moved, knob("LS", 1), system_.solve({a.step, size()}, {std::vector<double>(x_.size())}, {a.change, size()}));
    reset(moved);
    std::fill_n(a.step, count, 0.0);
    system_.solve({a.step, size()}, {costs_}, {a.change, size()});

    const auto fed = [&](Index i) { return i < a.first_widened || !is_slack(rows_[i], a.residual[i]) || std::abs(a.residual[i]) * root(i) < far; };
    double residual = mean_of([&](Index i) { return fed(i) ? a.residual[i] * root(i) : 0; });
    residual = std::max(residual, knob("FLOOR", 1e-2));
    double multiplier = mean_of([&](Index i) {
        const RowKind row = rows_[i];
        const double own = row.linear() ? (row.upper - row.lower) / 2 : (row.curvature > 0 ? residual / root(i) / row.curvature : 0);
        return std::max(std::abs(a.step[i]), own) / root(i);
    });
    if (!(multiplier > 1e-9)) multiplier = 1;
    std::vector<double> z(a.step, a.step + count);
    rows_.rescale(residual * knob("KP", 1), multiplier * knob("KD", 1));
    system_.rescale(multiplier * knob("KD", 1) / (residual * knob("KP", 1)));
    reset(std::move(moved));
    for (Index i = 0; i < count; ++i) start_near(i, z[i]);
}

void Path::start_near(Index i, double z) {
    const RowArrays& a = arrays_;
    const RowKind row = rows_[i];
    if (row.lower == row.upper) return;
    const double product = rows_.usual_product();
    const double usual = rows_.usual_residual(i);
    const double residual = a.residual[i] = row.linear() ? std::clamp(a.residual[i], -kFarthest * usual, kFarthest * usual) : a.residual[i];
    const double range = row.upper - row.lower;
    const double least = std::min(product / usual, range / 2);
    a.z[i] = z;
    if (std::isfinite(row.lower) || std::isfinite(row.upper)) {
        a.z[i] = std::clamp(z, row.lower + least, std::max(row.lower + least, row.upper - least));
        a.above[i] = row.upper - a.z[i];
        a.below[i] = a.z[i] - row.lower;
        // A far row starts next to its limit, or its product would drown the others.
        const double room = knob("FAR", 10) * product / std::abs(residual);
        if (residual > 0 && std::isfinite(row.upper) && room < a.above[i]) {
            a.z[i] = row.upper - (a.above[i] = room);
            a.below[i] = range - room;
        } else if (residual < 0 && std::isfinite(row.lower) && room < a.below[i]) {
            a.z[i] = row.lower + (a.below[i] = room);
            a.above[i] = range - room;
        }
        const double margin = product / std::max(least, std::min(std::min(a.above[i], a.below[i]), product / usual));
        if (std::isfinite(row.upper)) a.surplus[i] = std::max(residual, 0.0) + std::min(margin, product / a.above[i] * knob("MG", 1));
        if (std::isfinite(row.lower)) a.deficit[i] = std::max(-residual, 0.0) + std::min(margin, product / a.below[i] * knob("MG", 1));
    }
    for (const double limit : {row.lower, row.upper}) limits_ += std::isfinite(limit) ? 1 : 0;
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
    for (const double limit : {row.lower, row.upper})
        limits_ += std::isfinite(limit) ? a.share[i] : 0;
    if (rows_.program().terms.normalised) {
        a.z[i] = i < a.first_widened ? rows_.even_share(i) : 0;
        a.surplus[i] = product / (a.above[i] = row.upper - a.z[i]);
        a.deficit[i] = product / (a.below[i] = a.z[i] - row.lower);
    } else if (std::isfinite(range) && std::abs(residual) < kFarAtStart * margin) {
        // Zero meets the equalities where nothing has a cost, and then every step has a bound.
        a.z[i] = row.lower < 0 && row.upper > 0 ? 0 : row.lower + range / 2;
        a.above[i] = row.upper - a.z[i];
        a.below[i] = a.z[i] - row.lower;
    } else if (a.surplus[i] > a.deficit[i]) {
        // A far row starts next to its limit, or its product would drown the others.
        a.above[i] = product / a.surplus[i];
        a.below[i] = range - a.above[i];
        a.z[i] = row.upper - a.above[i];
    } else if (a.deficit[i] > 0) {
        a.below[i] = product / a.deficit[i];
        a.above[i] = range - a.below[i];
        a.z[i] = row.lower + a.below[i];
    }
    a.residual[i] -= row.curvature * a.z[i];
    a.floor[i] += row.curvature;
    curved_ = curved_ || row.curvature > 0;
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

double Path::tolerance() const {
    const double accuracy = std::max(kFinestAccuracy, kAccuracy * share_left());
    return share_left() < kRefinedFrom ? accuracy * accuracy * rows_.usual_product() : kInfinity;
}

void Path::solve(Aim aim) {
    // A bound alone would push its column without end, where nothing else holds it.
    std::vector<double> due = costs_;
    for (Index i = rows_.program().rows(), k = 0; i < rows_.size(); ++i, ++k) {
        const double side =
            (std::isinf(arrays_.above[i]) ? 1 : 0) - (std::isinf(arrays_.below[i]) ? 1 : 0);
        if (side != 0)
            due[rows_.unit_columns()[k]] +=
                side * aim.product * arrays_.share[i] / (kFreeReach * rows_.usual_residual(i));
    }
    dx_ = system_.solve({arrays_.step, size()}, {due, z()}, {arrays_.change, size()}, tolerance());
    arrays_.widening = 0;
    if (response_) response_->mend(loops_.look_ahead(arrays_, aim).of_widened, arrays_, dx_);
}

void Path::predict() {
    gap_ = loops_.weigh(arrays_);
    if (first_gap_ == 0) first_gap_ = gap_;
    system_.factorise({arrays_.weight, size()});
    if (rows_.program().terms.normalised) response_.emplace(arrays_, system_, tolerance());
    solve({});
    outlook_ = loops_.look_ahead(arrays_, {});
}

void Path::correct() {
    // Curvature ties the two points together.
    const auto tied = [&](double of_z, double of_fit) {
        const Lengths own{std::min(1.0, of_z), std::min(1.0, of_fit)};
        const double both = std::min(own.of_z, own.of_fit);
        return curved_ ? Lengths{both, both} : own;
    };
    const Lengths tried = tied(outlook_.longest.of_z, outlook_.longest.of_fit);
    const double both = tried.of_z * tried.of_fit;
    const double predicted = gap_ + tried.of_z * outlook_.by_z + tried.of_fit * outlook_.by_fit +
                             both * outlook_.by_both;
    const double centring = std::pow(std::clamp(predicted / gap_, 0.0, 1.0), 3);
    // A predictor that is cut short says little of the second-order term.
    const Aim aim{limits_ > 0 ? std::min(centring, kMostCentring) * gap_ / limits_ : 0,
                  std::min(1.0, 2 * std::sqrt(both))};
    arrays_.predicted_widening = arrays_.widening;
    loops_.take_aim(arrays_, aim);
    solve(aim);

    // Among many rows, a few would always cut the step short. So z goes further, and those few
    // stop before their limits. The next step makes up for what the image then lacks.
    const Lengths longest = loops_.look_ahead(arrays_, aim).longest;
    const double share = std::clamp(1 - centring, kLeastShareOfStep, kMostShareOfStep);
    Lengths lengths = tied(std::pow(share * longest.of_z, rows_.program().stack() ? knob("BOLD", 1) : kBoldness), share * longest.of_fit);
    lengths.kept = std::clamp(centring, 1e-6, kMostKept);
    if (knob("TRACE", 0)) std::fprintf(stderr, "gap %.2e z %.3f fit %.3f cent %.1e und %g |x| %.1e |z| %.1e\n", gap_, lengths.of_z, lengths.of_fit, centring, outlook_.undecided, norm_inf(x_), norm_inf(z()));
    if (response_) {
        if (arrays_.widening < 0)
            lengths.of_z =
                std::min(lengths.of_z, (1 - lengths.kept) * rows_.level() / -arrays_.widening);
        rows_.set_level(rows_.level() + lengths.of_z * arrays_.widening);
    }
    loops_.advance(arrays_, aim, lengths);
    add_scaled(x_, lengths.of_fit, dx_);
    for (Index i = 0; i < rows_.size() && curved_; ++i)
        arrays_.residual[i] -= rows_[i].curvature * arrays_.step[i];
}

Path::End Path::end() const {
    const RowArrays& a = arrays_;
    End end{x_, std::vector<double>(size()), response_ ? rows_.level() + a.widening : 0,
            std::vector<std::int8_t>(size())};
    add_scaled(end.x, 1, dx_);
    if (response_ && 2 * end.level < rows_.level()) end.level = 0;
    for (Index i = 0; i < rows_.size(); ++i) {
        // The predictor uses up a room or its multiplier, in shares that add up to 1.
        const double widening = i < a.first_widened ? 0 : a.widening;
        const bool upper = 2 * (a.step[i] - widening) > a.above[i];
        const bool lower = 2 * (-a.step[i] - widening) > a.below[i];
        end.sides[i] = static_cast<std::int8_t>(upper ? 1 : (lower ? -1 : 0));
        end.z[i] = a.z[i] + a.step[i];
    }
    return end;
}

Path::Spare Path::spare() const {
    return {{arrays_.weight, size()}, {arrays_.step, size()}, {arrays_.change, size()}};
}

}  // namespace corewolfe::piecewise
