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
    const StepRule& rule = rows_.program().stack() != nullptr ? kStepsOnStack : kStepsOnData;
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
    const Aim aim{limits_ > 0 ? std::min(centring, rule.most_centring) * gap_ / limits_ : 0,
                  std::min(1.0, 2 * std::sqrt(both))};
    arrays_.predicted_widening = arrays_.widening;
    loops_.take_aim(arrays_, aim);
    solve(aim);

    // Among many rows, a few would always cut the step short. So z goes further, and those few
    // stop before their limits. The next step makes up for what the image then lacks.
    const Lengths longest = loops_.look_ahead(arrays_, aim).longest;
    const double share = std::clamp(1 - centring, kLeastShareOfStep, kMostShareOfStep);
    Lengths lengths = tied(std::pow(share * longest.of_z, rule.boldness_of_z),
                           std::pow(share * longest.of_fit, rule.boldness_of_fit));
    lengths.kept = std::clamp(centring, 1e-6, kMostKept);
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
