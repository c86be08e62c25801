#include "svm/first_order.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/lowest.hpp"
#include "piecewise/repair.hpp"
#include "svm/start.hpp"
#include "svm/tuning.hpp"

namespace corewolfe::svm {
namespace {

piecewise::Program program_of(const Examples& examples) {
    return {.data = examples.data,
            .signs = examples.signs,
            .weights = examples.weights,
            .upper_per_weight = examples.mass_of(1),
            .normalised = !examples.hinge()};
}

piecewise::Point cold_point(const Examples& examples) {
    const double one = examples.hinge() ? 1 : 0;
    return {.w = {examples.features()},
            .margin = one,
            .level = one,
            .z = std::vector<double>(examples.count())};
}

/// A result of either form, in this one's terms.
piecewise::Point point_from(const SvmResult& earlier, const Examples& examples, Context& context) {
    const double norm = examples.hinge() ? 1 : norm_1(earlier.coef.values);
    piecewise::Point point{
        .w = weights_of(earlier, examples),
        .intercept = examples.centred_intercept(earlier.coef, earlier.intercept) / norm,
        .margin = 1 / norm,
        .z = std::vector<double>(examples.count())};
    if (earlier.x.size != examples.count()) return point;
    // The two forms' multipliers differ only by a factor.
    const double factor = examples.hinge() ? 1 / norm_inf(examples.image_of(earlier.x, context))
                                           : 2 / norm_1(earlier.x.values);
    for (Index k = 0; k < earlier.x.nonzeros() && std::isfinite(factor); ++k) {
        const Index i = earlier.x.indices[k];
        point.z[i] = std::clamp(factor * earlier.x.values[k], 0.0, examples.cap(i));
    }
    return point;
}

/// The multiple of a classifier that has the least objective in the C form. As it shrinks, examples
/// come to have a loss in the order of their margins, until that outweighs the penalty saved.
double best_stretch(const Examples& examples, const piecewise::Point& point) {
    const auto margin = [&](Index i) {
        return examples.signs[i] * (point.scores[i] + point.intercept);
    };
    double saved = norm_1(point.w.values);
    for (Index i = 0; i < examples.count(); ++i)
        saved -= examples.cap(i) * std::min(margin(i), 0.0);
    Lowest losing(saved);
    for (Index i = 0; i < examples.count(); ++i)
        losing.offer(margin(i), i, examples.cap(i) * margin(i));
    const std::vector<Lowest::Item> items = losing.take();
    return items.empty() ? 1 : 1 / items.back().key;
}

/// Where the hulls overlap, the multipliers that are on their way to zero keep the image from it.
std::vector<double> without_dust(std::vector<double> z, double share,
                                 const piecewise::Program& program) {
    const double dust = share * norm_inf(z);
    std::ranges::replace_if(z, [&](double value) { return value < dust; }, 0);
    piecewise::balance(program, z);
    return z;
}

}  // namespace

FirstOrder::FirstOrder(const Examples& examples, const SvmResult* warm_start, Context& context,
                       Certificate& certificate)
    : examples_(examples), context_(context), certificate_(certificate) {
    std::vector<double> difference = examples.mean_difference(context);
    const double distance = norm_inf(difference);
    if (!(distance > 0)) return;
    // The guesses for the R form are of a coreset of 200 a class, and a tenth of the means'
    // distance.
    const piecewise::DualAscent::Sizes typical{
        examples.hinge() ? 1 : distance * 0.1,
        std::min(examples.mass_of(1),
                 examples.hinge()
                     ? 1 / distance
                     : std::max(1.0 / 200, 2 / static_cast<double>(examples.count())))};
    if (warm_start != nullptr) {
        solver_ = std::make_unique<piecewise::Solver>(program_of(examples),
                                                      point_from(*warm_start, examples, context),
                                                      std::vector<double>{}, typical, context);
    } else {
        solver_ = std::make_unique<piecewise::Solver>(program_of(examples), cold_point(examples),
                                                      std::move(difference), typical, context);
    }
}

bool FirstOrder::run_round() { return solver_ && solver_->run_round() && active() > 0; }

Index FirstOrder::support() const {
    return examples_.count() - std::ranges::count(solver_->point().z, 0.0);
}

void FirstOrder::offer_weights_of(const piecewise::Point& point) {
    const double stretch = examples_.hinge() ? best_stretch(examples_, point) : 1;
    SparseVector w = point.w;
    std::vector<double> scores = point.scores;
    scale(w.values, stretch);
    scale(scores, stretch);
    const double intercept = stretch * point.intercept;
    offer_weights(examples_, std::move(w), scores, {1 - intercept, -1 - intercept}, context_,
                  certificate_);
}

void FirstOrder::certify(bool repair) {
    const piecewise::Point& point = solver_->point();
    offer_weights_of(repair ? solver_->polished().value_or(point) : point);
    offer_multipliers(examples_, SparseVector::from_dense(point.z), point.image, certificate_);
    const auto offer = [&](const std::vector<double>& z) {
        const SparseVector x = SparseVector::from_dense(z);
        offer_multipliers(examples_, x, examples_.image_of(x, context_), certificate_);
    };
    if (point.level > 0 && repair) offer(solver_->repaired());
    // A rare feature is zero only if the multipliers that touch it are large beside their errors.
    const bool near_zero =
        !examples_.hinge() &&
        (point.level == 0 || examples_.rounding_matters(2, certificate_.objective()));
    for (const double share : {1e-9, 1e-4, 0.1}) {
        if (near_zero && !certificate_.is_zero())
            offer(without_dust(point.z, share, solver_->program()));
    }
}

Estimate FirstOrder::estimate() const {
    const piecewise::Point& point = solver_->point();
    Estimate rough{point.w,
                   {point.margin - point.intercept, -point.margin - point.intercept},
                   point.z,
                   point.image};
    if (!examples_.hinge()) {
        const double norm = norm_1(rough.w.values);
        scale(rough.w.values, 1 / norm);
        scale(rough.thresholds, 1 / norm);
    }
    for (Index i = 0; i < examples_.count(); ++i) {
        // The program's bound is a product, which may round differently from the cap.
        if (rough.x[i] == solver_->program().upper(i)) rough.x[i] = examples_.cap(i);
    }
    return rough;
}

}  // namespace corewolfe::svm
