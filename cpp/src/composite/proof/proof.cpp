#include "composite/proof/proof.hpp"

#include <utility>

#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/proof/proof.hpp"

namespace corewolfe::composite {
namespace {

/// The allowed dual that is nearest zero. Its minorant is left at zero, which is right for a norm.
Combination least_dual(const Problem& problem) {
    Combination least{
        std::vector<double>(problem.rows()), {}, {std::vector<double>(problem.cols())}};
    for (const Function& term : problem.terms()) {
        if (term.map) term.admit(term.part_of(least.dual));
    }
    return least;
}

}  // namespace

Proof::Proof(const Problem& problem, double tol, Context& context, Certificate& certificate)
    : problem_(problem),
      tol_(tol),
      context_(context),
      certificate_(certificate),
      yardsticks_(problem, context),
      minorants_(problem, context),
      evaluator_(problem, yardsticks_, minorants_, context),
      prover_(problem, yardsticks_, context),
      tracer_(*problem.domain, problem.outline.needs_atoms()),
      best_{{problem.cols()}},
      dual_(least_dual(problem)) {
    if (!problem.outline.bounded()) return;
    // The width of the domain, which says how far rounding can move a bound, shows in these two.
    for (const double sign : {1, -1})
        static_cast<void>(prover_.minimize(std::vector(problem.cols(), sign)));
}

/// Where far rows leave two values alike, the later comes from the more settled solve.
bool Proof::wins(double value, double best) const {
    return clipped_.empty() ? value <= best : piecewise::as_good(value, best);
}

/// What a point gains by the misses that it is allowed.
double Proof::price_of(const Reached& reached) const {
    double price = 0;
    for (Index k = 0; const Index i : reached.misses.indices)
        price += std::abs(dual_.dual[i]) * reached.misses.values[k++];
    return price;
}

/// A point is better if its value, with twice the price of its misses, is no more than this.
double Proof::value_to_beat(bool preferred) const {
    const double best = reached_.value + 2 * price_of(reached_);
    if (!preferred || !clipped_.empty() || !std::isfinite(bound_)) return best;
    return best + std::max(0.0, bound_ + tol_ / 10 * std::abs(bound_) - best);
}

bool Proof::is_better(const Reached& found, double to_beat) const {
    if (certificate_.is_zero() && !found.is_zero) return false;
    if (!std::isfinite(found.value)) return !feasible() && found.violation <= reached_.violation;
    // Any point that is zero is as good as another, if zero is the least.
    if (found.is_zero && !at_zero() && reached_.value > 0) return true;
    return wins(found.value + 2 * price_of(found), to_beat);
}

Atom Proof::offer_mixture(Mixture point, bool preferred) {
    SparseVector& x = point.x;
    std::vector<double> image = problem_.image_of(x, context_);
    const double to_beat = value_to_beat(preferred);
    if (Reached found = evaluator_.reached(x, image, to_beat); is_better(found, to_beat)) {
        best_ = {canonical(x), std::move(point.shares)};
        if (!feasible()) first_feasible_ = best_.x;
        reached_ = std::move(found);
        clip(image);
        if (reached_.is_zero) offer_zero();
        bound_ = prover_.paid(proven_, best_.x);
        state();
    }
    return {std::move(x), std::move(image)};
}

void Proof::offer_value(Mixture point, double value) {
    if (!(value <= reached_.value) || certificate_.is_zero()) return;
    best_ = std::move(point);
    reached_ = {value};
    bound_ = prover_.paid(proven_, best_.x);
    state();
}

void Proof::restate_value() {
    if (at_zero() || problem_.count(Kind::oracle) == std::ssize(problem_.functions)) return;
    reached_ = evaluator_.reached(x(), problem_.image_of(x(), context_), kInfinity);
    state();
}

void Proof::declare_zero() {
    reached_.is_zero = proven_.is_zero = true;
    state();
}

void Proof::clip(std::span<const double> image) {
    clipped_ = {};
    if (!watches_far_rows_ || !feasible()) return;
    for (const Function& term : problem_.terms()) {
        if (term.kind != Kind::sum) continue;
        std::vector<double> entries;
        std::vector<double> offsets;
        for (const Index i : piecewise::spread_rows(term.size, 255)) {
            entries.push_back(image[term.first + i]);
            offsets.push_back(term.offset(i));
        }
        const double far = piecewise::far_beyond(piecewise::typical_size(entries),
                                                 {.spread = piecewise::typical_size(offsets)});
        if (!(term.largest_offset > far)) continue;
        if (clipped_.empty()) clipped_.assign(image.begin(), image.end());
        for (double& entry : term.part_of(clipped_)) entry = std::clamp(entry, -far, far);
    }
    if (clipped_.empty()) return;
    clipped_value_ = 0;
    for (const Function& term : problem_.terms())
        clipped_value_ += std::abs(term.value(term.part_of(clipped_)));
    if (!(reached_.value > 4 * clipped_value_ && clipped_value_ > 0)) clipped_ = {};
}

/// The gap is a sum of terms that are each at least zero, and a far row whose y is at the right
/// limit adds nothing to it.
double Proof::hidden_gap() const {
    const double price = price_of(reached_);
    const double of_misses = price > 0 ? price / objective_size() : 0;
    if (clipped_.empty()) return of_misses;
    ExactEntry support;
    for (const Function& function : problem_.functions)
        function.add_support(function.part_of(dual_.dual), function.part_of(clipped_), support);
    const double gap = problem_.value(clipped_) - support.value() +
                       dot(best_.x, dual_.minorant.slope) - proven_.lowest;
    return std::max(of_misses, gap / objective_size());
}

Proof::Vertex Proof::offer_dual(const Combination& combination) {
    const auto& [slope, offset] = combination.minorant;
    Mixture point = ask(slope);
    Proven plain{.lowest = dot(point.x, slope)};
    plain.value = plain.lowest + offset;
    double size = 0;
    for (const Function& function : problem_.functions) {
        const double mass =
            function.map ? norm_1(function.part_of(combination.dual)) : function.multiple;
        size += mass * minorants_.magnitude(function, prover_.reach(), prover_.reach());
    }
    const Index terms = count_nonzeros(combination.dual) + std::ssize(combination.sources);
    const double error = static_cast<double>(terms + point.x.nonzeros() + 8) * kEpsilon * size;
    if ((at_zero() || plain.value + error >= bound_) &&
        rounding_shows(size + std::abs(offset), terms, plain.value)) {
        // Giving up the worst error is cheaper than a long exact pass, or another call of a user's
        // oracle, if the gap can spare it.
        constexpr Index kLongPass = 1 << 20;
        const double open = feasible() ? reached_.value - plain.value : 0;
        const bool cheap =
            stored_in(problem_.functions) <= kLongPass && !problem_.outline.needs_atoms();
        if (cheap || at_zero() || error >= tol_ / 100 * std::max(std::abs(plain.value), open)) {
            return {std::move(point),
                    offer_dual(combination,
                               combination.exactly(problem_.functions, problem_.cols(), context_))};
        }
        plain.value -= error;
    }
    return {std::move(point), keep_if_better(combination, std::move(plain))};
}

double Proof::offer_dual(const Combination& combination, std::span<const ExactEntry> sums) {
    return keep_if_better(
        combination, prover_.proven(combination, sums, best_.x, at_zero() && !problem_.is_norm()));
}

void Proof::offer_zero() {
    if (!problem_.is_norm() || (bound_ >= 0 && !at_zero())) return;
    keep_if_better(least_dual(problem_), {.value = 0, .lowest = 0, .is_zero = at_zero()});
}

double Proof::keep_if_better(const Combination& combination, Proven proven) {
    const double bound = prover_.paid(proven, best_.x);
    if (proven.is_zero ||
        (!certificate_.is_zero() && bound > -kInfinity && wins(-bound, -bound_))) {
        dual_ = combination;
        proven_ = std::move(proven);
        bound_ = bound;
        state();
    }
    return bound;
}

void Proof::state() {
    certificate_.replace({reached_.value}, {bound_});
    const bool zero = at_zero() && proven_.is_zero && std::isfinite(bound_);
    certificate_.set_zero_level(zero ? std::max(std::abs(reached_.value), std::abs(bound_)) : 0);
    certificate_.set_hidden_gap(hidden_gap());
    if (bound_ > reached_.value) judge_overshoot();
}

/// A bound that is over the value is rounding, or else a fault, perhaps of a user's oracle.
void Proof::judge_overshoot() {
    double size = magnitude(norm_1(best_.x.values));
    for (const Function& constraint : problem_.constraints())
        size += norm_1(constraint.part_of(dual_.dual)) *
                minorants_.magnitude(constraint, norm_1(best_.x.values), kInfinity);
    const bool ours = problem_.count(Kind::oracle) == 0 && is_built_in(*problem_.domain);
    // A user's oracles may work in single precision.
    const double allowed =
        ours ? 1024 * kEpsilon * size + 2 * price_of(reached_) : 1e-6 * (size + std::abs(bound_));
    certificate_.allow_overshoot(allowed);
    if (ours || !(bound_ > reached_.value + allowed)) return;
    reject("a bound of ", bound_, " exceeds the value ", reached_.value,
           " at a feasible point: either minorants returned a function that is not below the "
           "objective, or a Smooth function is not convex or has a wrong gradient, or minimize "
           "returned a point that is not the minimum");
}

bool Proof::is_out_of_digits() const {
    constexpr double kTiny = 1e-9;
    const double size = evaluator_.magnitude(norm_1(best_.x.values), norm_inf(best_.x.values));
    return certificate_.gap() < kTiny * size && tol_ * objective_size() < 4 * kEpsilon * size;
}

std::string Proof::obstacle() const {
    constexpr double kFarWider = 1e3;
    std::string cause;
    const double answer = norm_1(best_.x.values);
    const double reach = prover_.reach();
    const double gap = certificate_.gap();
    // A bound loses the rounding of its slope times the width of the domain.
    if (feasible() && problem_.outline.bounded() &&
        (reach > kFarWider * answer ||
         (reach > 2 * answer && gap > kEpsilon * kFarWider * objective_size() &&
          gap < kEpsilon * kFarWider * magnitude(reach))))
        cause =
            "the box or other domain is far wider than the answer, which magnifies the rounding of "
            "the bound; narrow it in each coordinate";
    for (const Function& term : problem_.terms()) {
        if (!term.map || term.size < 3 || term.map->matrix().rows() != term.size) continue;
        const SparseVector offsets = find_offsets(term.map->matrix());
        if (offsets.nonzeros() == 0) continue;
        const auto largest = std::ranges::max_element(offsets.values, {},
                                                      [](double value) { return std::abs(value); });
        return cause + (cause.empty() ? "column " : ". Also, column ") +
               std::to_string(offsets.indices[largest - offsets.values.begin()]) +
               " of A has a huge offset; subtract its mean";
    }
    if (!cause.empty() || !is_out_of_digits()) return cause;
    return "the objective is tiny beside the terms that are summed for it, whose rounding hides "
           "the rest of the gap; accept the point, or raise tol";
}

/// Those that are at a limit, where the slope pushes on it by more than a solve leaves over.
std::vector<Index> Proof::held_by_box() const {
    constexpr double kNoticeable = 1e-7;
    const Outline& outline = problem_.outline;
    const std::vector<double> x = best_.x.dense();
    const std::vector<double>& slope = dual_.minorant.slope;
    std::vector<Index> held;
    for (Index j = 0; j < problem_.cols() && feasible(); ++j) {
        const double end = slope[j] > 0 ? outline.lower[j] : outline.upper[j];
        if (outline.boxed[j] && slope[j] != 0 && std::isfinite(end) &&
            std::abs(x[j] - end) <= kNoticeable * std::abs(end))
            held.push_back(j);
    }
    if (held.empty()) return held;
    std::vector<double> sizes(problem_.cols());
    for (const Function& function : problem_.functions) {
        std::vector<double> y(function.size);
        std::ranges::transform(function.part_of(dual_.dual), y.begin(),
                               [](double value) { return std::abs(value); });
        add_scaled(sizes, 1, function.map ? function.map->column_norms(y, context_) : y);
    }
    std::erase_if(held, [&](Index j) { return std::abs(slope[j]) <= kNoticeable * sizes[j]; });
    return held;
}

Result Proof::completed(Result result) const {
    result.x = best_.x;
    result.coreset = best_.x.indices;
    problem_.show(dual_.dual, result);
    tracer_.show(best_, result);
    result.evidence = dual_.evidence(problem_);
    result.at_bounds = held_by_box();
    return result;
}

}  // namespace corewolfe::composite
