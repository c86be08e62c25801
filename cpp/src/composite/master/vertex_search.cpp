#include "composite/master/vertex_search.hpp"

#include <utility>

#include "matrix/checks.hpp"

namespace corewolfe::composite {

VertexSearch::VertexSearch(Proof& proof, Context& context)
    : proof_(proof),
      problem_(proof.problem()),
      context_(context),
      pieces_(problem_, proof.minorants(), context),
      master_(pieces_, *problem_.domain, context) {}

Mixture VertexSearch::minimise(const Combination& combination) {
    auto [point, bound] = proof_.offer_dual(combination);
    if (bound >= best_bound_) {
        best_ = combination;
        best_bound_ = bound;
    }
    return std::move(point);
}

Atom VertexSearch::start() {
    Mixture first = proof_.ask(std::vector<double>(problem_.cols()));
    Atom atom = proof_.offer_mixture(first);
    master_.load(std::move(first), pieces_.near(atom.image, 0));
    // Any multipliers give a bound, so it does not matter here whether these are the best.
    static_cast<void>(master_.solve());
    minimise(pieces_.combine(master_.pieces(), master_.multipliers()));
    return atom;
}

void VertexSearch::adopt(const WarmStart& earlier) {
    if (earlier.result == nullptr) return;
    if (earlier.point) proof_.offer_mixture(*earlier.point);
    std::optional<std::vector<double>> dual = problem_.dual_of(*earlier.result);
    if (!dual) return;
    Combination combination{std::move(*dual)};
    combination.complete(problem_, context_);
    minimise(combination);
}

bool VertexSearch::add_points(double tolerance) {
    const Combination latest = pieces_.combine(master_.pieces(), master_.multipliers());
    const std::vector<double>& slope = latest.minorant.slope;
    constexpr Index kFewestPoints = 8;
    std::vector<Mixture> points;
    for (SparseVector& point :
         problem_.domain->good_points(slope, kFewestPoints + master_.points_in_use())) {
        check_sparse_vector(point, problem_.cols(), "the point that the domain returned");
        points.push_back(proof_.tracer().traced(std::move(point), {}));
    }

    if (points.empty() && !best_.minorant.slope.empty()) {
        // The master's multipliers jump about while it has few points. Asking also near the best
        // ones so far finds points that matter to the end, several times sooner.
        constexpr double kShareOfLatest = 0.25;
        points.push_back(minimise(best_.towards(latest, kShareOfLatest)));
    }
    points.push_back(minimise(latest));
    return master_.add_points(points, slope, tolerance);
}

}  // namespace corewolfe::composite
