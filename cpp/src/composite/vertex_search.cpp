#include "composite/vertex_search.hpp"

#include <utility>

#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {

VertexSearch::VertexSearch(const Problem& problem, Driver& driver)
    : problem_(problem),
      domain_(*problem.domain),
      certificate_(driver.certificate()),
      tol_(driver.tol()),
      pieces_(problem.map ? pieces_of_map(problem, driver.context())
                          : pieces_of_oracle(problem, driver.context())),
      master_(*pieces_, domain_, driver.context()) {}

SparseVector VertexSearch::checked(SparseVector point) {
    check_sparse_vector(point, domain_.size(), "the point that the domain returned");
    reach_ = std::max(reach_, norm_1(point.values));
    return point;
}

double VertexSearch::accurate_bound(std::span<const WideSum> minorant) {
    std::vector<double> slope(domain_.size());
    std::ranges::transform(minorant.first(slope.size()), slope.begin(), &WideSum::value);
    const SparseVector point = checked(domain_.minimize(slope));
    WideSum bound = minorant.back();
    double terms = 0;
    for (Index k = 0; k < point.nonzeros(); ++k) {
        bound.add_product(point.values[k], minorant[point.indices[k]]);
        terms += std::abs(point.values[k] * slope[point.indices[k]]);
    }
    // The point is the minimum only up to its own rounding, and that of the slope.
    constexpr double kErrors = 32;
    const double doubt =
        rounding_shows(kErrors * terms, 0, bound.value()) ? kErrors * kEpsilon * terms : 0;
    return bound.value() - bound.error() - doubt;
}

/// Whether the bound would be zero, were each sum moved by its own rounding.
bool VertexSearch::proves_zero(std::span<const WideSum> minorant) {
    std::vector<double> slope(domain_.size());
    const std::vector<double> x = certificate_.x().vector.dense();
    double size = minorant.back().size();
    for (Index j = 0; j < domain_.size(); ++j) {
        if (std::abs(minorant[j].value()) > kZeroValue * minorant[j].size())
            slope[j] = minorant[j].value();
        size += minorant[j].size() * std::abs(x[j]);
    }
    return dot(checked(domain_.minimize(slope)), slope) + minorant.back().value() >=
           -kZeroValue * size;
}

void VertexSearch::blame_oracles_for_overshoot(double bound) {
    const double size = pieces_->magnitude(norm_1(certificate_.x().vector.values));
    const bool ours = problem_.map && is_built_in(domain_);
    // A user's oracles may work in single precision.
    const double allowed = ours ? 1024 * kEpsilon * size : 1e-6 * (size + std::abs(bound));
    certificate_.allow_overshoot(allowed);
    if (ours || !(bound > certificate_.objective() + allowed)) return;
    reject("a bound of ", bound, " exceeds the value ", certificate_.objective(),
           " at a feasible point: either minorants returned a function that is not below the "
           "objective, or minimize returned a point that is not the minimum");
}

VertexSearch::Vertex VertexSearch::minimise(const Combination& combination) {
    const auto& [slope, offset] = combination.minorant;
    SparseVector point = checked(domain_.minimize(slope));
    double bound = dot(point, slope) + offset;
    bool is_zero = false;
    const double size = pieces_->magnitude(reach_);
    const Index terms = combination.dual.nonzeros() + std::ssize(combination.sources);
    const bool delicate = (at_zero_ || bound >= best_bound_) && rounding_shows(size, terms, bound);
    // Giving up the worst error is cheaper than a long exact pass, if the gap can spare it.
    constexpr Index kLongPass = 1 << 20;
    const double error = static_cast<double>(terms + point.nonzeros() + 8) * kEpsilon * size;
    const double spare = tol_ / 100 * std::max(std::abs(bound), certificate_.objective() - bound);
    const bool long_pass = problem_.map && problem_.map->matrix().stored() > kLongPass;
    if (delicate && long_pass && !at_zero_ && error < spare) {
        bound -= error;
    } else if (delicate) {
        const std::vector<WideSum> minorant = pieces_->accurate_minorant(combination);
        bound = accurate_bound(minorant);
        is_zero = at_zero_ && !pieces_->is_norm() && proves_zero(minorant);
    }
    if (bound >= best_bound_) {
        best_ = combination;
        best_bound_ = bound;
    }
    if (is_zero) {
        certificate_.replace(certificate_.x(), {bound, combination.dual, combination.evidence()});
        certificate_.set_zero_level(std::max(std::abs(certificate_.objective()), std::abs(bound)));
    } else if (!certificate_.is_zero() && certificate_.accepts_dual(bound)) {
        certificate_.offer_dual({bound, combination.dual, combination.evidence()});
    }
    blame_oracles_for_overshoot(certificate_.dual().value);
    return {std::move(point), bound};
}

Atom VertexSearch::evaluate(SparseVector x) {
    std::vector<double> image = pieces_->image_of(x);
    AccurateValue found{pieces_->function().value(image)};
    const double terms = pieces_->magnitude(norm_1(x.values));
    // A value that is too high by rounding would lose a point that is in truth the best.
    const bool contends = certificate_.accepts_x(found.value - kZeroValue * terms);
    if (contends && (found.value == 0 || rounding_shows(terms, x.nonzeros(), found.value)))
        found = pieces_->accurate_value(x);
    if (!certificate_.is_zero() && certificate_.accepts_x(found.value)) {
        certificate_.offer_x({found.value, canonical(x)});
        at_zero_ = found.is_zero;
        if (at_zero_ && pieces_->is_norm()) {
            certificate_.set_zero_level(found.value);
            finish();
        }
        blame_oracles_for_overshoot(certificate_.dual().value);
    }
    return {std::move(x), std::move(image)};
}

void VertexSearch::finish() {
    if (pieces_->is_norm() && certificate_.dual().value < 0)
        certificate_.offer_dual({0, {problem_.map->rows()}});
}

std::string VertexSearch::stall_cause() const {
    constexpr double kFarWider = 1e3;
    std::string cause;
    const double answer = norm_1(certificate_.x().vector.values);
    // A bound loses the rounding of its slope times the width of the domain.
    if (reach_ > kFarWider * answer ||
        (reach_ > 2 * answer &&
         certificate_.gap() > kEpsilon * kFarWider * std::abs(certificate_.objective()) &&
         certificate_.gap() < kEpsilon * kFarWider * pieces_->magnitude(reach_)))
        cause =
            "the box or other domain is far wider than the answer, which magnifies the rounding of "
            "the bound; narrow it in each coordinate";
    if (!problem_.map) return cause;
    const Matrix& matrix = problem_.map->matrix();
    if (const SparseVector offsets = find_offsets(matrix);
        offsets.nonzeros() > 0 && matrix.cols() == domain_.size()) {
        const auto largest = std::ranges::max_element(offsets.values, {},
                                                      [](double value) { return std::abs(value); });
        cause += (cause.empty() ? "column " : ". Also, column ") +
                 std::to_string(offsets.indices[largest - offsets.values.begin()]) +
                 " of A has a huge offset; subtract its mean";
    }
    return cause;
}

Atom VertexSearch::start() {
    // The width of the domain, which says how far rounding can move a bound, shows in these two.
    for (const double sign : {1, -1})
        static_cast<void>(checked(domain_.minimize(std::vector(domain_.size(), sign))));
    Atom atom = evaluate(checked(domain_.minimize(std::vector<double>(domain_.size()))));
    master_.load(atom.x, pieces_->near(atom.image, 0));
    // Any multipliers give a bound, so it does not matter here whether these are the best.
    static_cast<void>(master_.solve());
    minimise(pieces_->combine(master_.pieces(), master_.multipliers()));
    return atom;
}

void VertexSearch::adopt(const Result& earlier) {
    if (earlier.x.size > 0) evaluate(earlier.x);
    if (const std::optional<Combination> combination = pieces_->adopt(earlier.dual))
        minimise(*combination);
}

bool VertexSearch::add_points(double tolerance) {
    const Combination latest = pieces_->combine(master_.pieces(), master_.multipliers());
    const std::vector<double>& slope = latest.minorant.slope;
    constexpr Index kFewestPoints = 8;
    std::vector<SparseVector> points =
        domain_.good_points(slope, kFewestPoints + master_.points_in_use());
    for (SparseVector& point : points) point = checked(std::move(point));

    if (points.empty() && !best_.minorant.slope.empty()) {
        // The master's multipliers jump about while it has few points. Asking also near the best
        // ones so far finds points that matter to the end, several times sooner.
        constexpr double kShareOfLatest = 0.25;
        points.push_back(minimise(best_.towards(latest, kShareOfLatest)).point);
    }
    points.push_back(minimise(latest).point);
    return master_.add_points(points, slope, tolerance);
}

}  // namespace corewolfe::composite
