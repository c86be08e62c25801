#include "composite/proof/rays.hpp"

namespace corewolfe::composite {
namespace {

// Constraints that conflict by less than this share of their terms are met, by a point's measure.
constexpr double kLeastConflict = 1e-11;
// And those that conflict by less than this may have been computed in single precision.
constexpr double kNarrowConflict = 1e-6;
// Along a ray, a row may drift by the first share of its terms. While the objective falls by its
// own scale, that must stay under the second share of the row's. `verify` allows twice each.
constexpr double kDriftOfTerms = 128 * kEpsilon;
constexpr double kDriftOfScale = 5e-8;

/// "row 3", or "rows 0, 4 and 7", with only the first few of many.
std::string listed(std::string_view noun, std::span<const Index> items) {
    constexpr Index kMostListed = 8;
    const Index count = std::ssize(items);
    const Index shown = count > kMostListed + 1 ? kMostListed : count;
    std::string text = std::string(noun) + (count > 1 ? "s " : " ");
    for (Index k = 0; k < shown; ++k)
        text += (k == 0 ? "" : (k + 1 == count ? " and " : ", ")) + std::to_string(items[k]);
    return shown < count ? text + " and " + std::to_string(count - shown) + " more" : text;
}

}  // namespace

bool proves_infeasible(Proof& proof, const Combination& ray, std::span<const ExactEntry> sums) {
    const Proven proven = proof.prover().proven(ray, sums, proof.x(), false);
    return proof.prover().paid(proven, proof.x()) >
           kLeastConflict * (sums.back().size + std::abs(proven.lowest));
}

bool proves_unbounded(Proof& proof, const SparseVector& ray, Context& context) {
    const Problem& problem = proof.problem();
    const Outline& outline = problem.outline;
    std::vector<double> units(problem.cols());
    for (Index k = 0; const Index j : ray.indices) {
        const double end = ray.values[k++] > 0 ? outline.upper[j] : outline.lower[j];
        if (!outline.boxed[j] || std::isfinite(end)) return false;
        units[j] = proof.yardsticks().units()[j];
    }
    double slope = 0;
    double scale = 0;
    double drift = 0;
    for (const Function& function : problem.functions) {
        const std::vector<WideSum> rows =
            function.map->multiply_exactly(ray, all_indices(function.size));
        const std::vector<double> scales = function.map->row_norms(units, context);
        std::vector<double> changes(function.size);
        std::ranges::transform(rows, changes.begin(), &WideSum::value);
        for (Index i = 0; i < function.size; ++i) {
            const double own = function.bars(i, changes[i]) ? std::abs(changes[i]) : 0;
            if (!(own <= kDriftOfTerms * rows[i].size())) return false;
            if (own > 0) drift = std::max(drift, own / scales[i]);
        }
        if (function.kind != Kind::sum && function.kind != Kind::top) continue;
        std::vector<double> y(function.size);
        function.subgradient(changes, y);
        for (Index i = 0; i < function.size; ++i) {
            slope += y[i] * changes[i] + kDriftOfTerms * std::abs(y[i]) * rows[i].size();
            scale += std::abs(y[i]) * scales[i];
        }
    }
    return slope < 0 && drift * scale <= kDriftOfScale * -slope;
}

std::string conflict_in(const Problem& problem, const Combination& ray,
                        std::span<const ExactEntry> sums) {
    constexpr std::size_t kMostNamed = 12;
    std::vector<std::string> parts;
    for (Index k = 0; const Function& constraint : problem.constraints()) {
        const std::string name = " of constraint " + std::to_string(k++);
        for (const double side : {-1, 1}) {
            std::vector<Index> rows;
            for (Index i = 0; i < constraint.size; ++i) {
                if (side * ray.dual[constraint.first + i] > 0) rows.push_back(i);
            }
            if (!rows.empty())
                parts.push_back(
                    listed(side < 0 ? "the lower limit of row" : "the upper limit of row", rows) +
                    name);
        }
    }
    if (parts.size() > kMostNamed) {
        parts.resize(kMostNamed);
        parts.emplace_back("other constraints");
    }
    std::vector<Index> held;
    for (Index j = 0; j < problem.cols(); ++j) {
        if (std::abs(sums[j].value()) > kZeroValue * sums[j].size) held.push_back(j);
    }
    if (!held.empty()) parts.push_back(listed("the domain, in coordinate", held));
    std::string text = "these cannot all hold: ";
    for (const std::string& part : parts) text += (&part == parts.data() ? "" : "; ") + part;
    if (held.empty() && sums.back().value() < kNarrowConflict * sums.back().size)
        text +=
            ". They miss by under a millionth of their limits, which may be the data's rounding";
    return text;
}

std::string escape_along(const SparseVector& ray) {
    return "the objective falls without end along a ray that moves " +
           listed("coordinate", ray.indices) + "; add a limit or a constraint that stops it";
}

}  // namespace corewolfe::composite
