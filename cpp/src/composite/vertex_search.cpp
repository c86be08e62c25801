#include "composite/vertex_search.hpp"

#include <utility>

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {

VertexSearch::VertexSearch(const Problem& problem, Context& context, Certificate& certificate)
    : domain_(*problem.domain),
      certificate_(certificate),
      pieces_(problem.map ? pieces_of_map(problem, context) : pieces_of_oracle(problem, context)),
      master_(*pieces_, domain_, context) {}

SparseVector VertexSearch::checked(SparseVector point) {
    check_sparse_vector(point, domain_.size(), "the point that the domain returned");
    reach_ = std::max(reach_, norm_1(point.values));
    return point;
}

VertexSearch::Vertex VertexSearch::minimise(const Combination& combination) {
    const auto& [slope, offset] = combination.minorant;
    SparseVector point = checked(domain_.minimize(slope));
    const double bound = dot(point, slope) + offset;
    // A bound above a value is impossible, and a user's oracle is the only way to get one. This
    // allows for oracles that work in single precision.
    constexpr double kOracleError = 1e-6;
    const double size = pieces_->magnitude(reach_) + std::abs(bound);
    if (bound > certificate_.objective() + kOracleError * size) {
        reject("a bound of ", bound, " exceeds the value ", certificate_.objective(),
               " at a feasible point: either minorants returned a function that is not below the "
               "objective, "
               "or minimize returned a point that is not the minimum");
    }
    if (certificate_.accepts_dual(bound)) {
        certificate_.offer_dual({bound, combination.dual});
        best_ = combination;
    }
    // A solve leaves about this many rounding errors in a value.
    constexpr double kErrorsInZero = 256;
    certificate_.set_zero_level(kErrorsInZero * rounding());
    return {std::move(point), bound};
}

Atom VertexSearch::evaluate(SparseVector x) {
    std::vector<double> image = pieces_->image_of(x);
    last_value_ = pieces_->function().value(image);
    if (certificate_.accepts_x(last_value_)) certificate_.offer_x({last_value_, canonical(x)});
    return {std::move(x), std::move(image)};
}

Atom VertexSearch::start() {
    Atom atom = evaluate(checked(domain_.minimize(std::vector<double>(domain_.size()))));
    master_.load(atom.x, pieces_->near(atom.image, 0));
    master_.solve();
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
        Combination between{best_.minorant, {latest.dual.size}};
        for (std::size_t j = 0; j < slope.size(); ++j)
            between.minorant.slope[j] += kShareOfLatest * (slope[j] - between.minorant.slope[j]);
        between.minorant.offset +=
            kShareOfLatest * (latest.minorant.offset - between.minorant.offset);
        append(between.dual, 1 - kShareOfLatest, best_.dual);
        append(between.dual, kShareOfLatest, latest.dual);
        between.dual = canonical(between.dual);
        points.push_back(minimise(between).point);
    }
    points.push_back(minimise(latest).point);
    return master_.add_points(points, slope, tolerance);
}

}  // namespace corewolfe::composite
