#include "composite/smooth/tangents.hpp"

#include "matrix/checks.hpp"

namespace corewolfe::composite {

double Tangent::noise() const {
    double size = std::abs(value);
    for (std::size_t j = 0; j < x.size(); ++j) size += std::abs(slope()[j] * x[j]);
    return 4 * kEpsilon * size;
}

std::optional<Tangent> Tangents::at(const SparseVector& x) {
    const Problem& problem = proof_.problem();
    const std::vector<double> image = problem.image_of(x, context_);
    Tangent tangent{x.dense(), 0, {std::vector<double>(problem.rows())}};
    AccurateSum total;
    for (const Function& term : problem.terms()) {
        const std::span<const double> own = term.part_of(image);
        double value = 0;
        if (term.map) {
            value = term.value(own);
            term.subgradient(own, term.part_of(tangent.combination.dual));
        } else {
            const SourcePtr source = proof_.minorants().tangent(term, tangent.x);
            if (!source) return std::nullopt;
            value = term.multiple * source->value;
            tangent.combination.sources.emplace_back(source, 1);
        }
        total.add(value);
        largest_value_ = std::max(largest_value_, std::abs(value));
    }
    tangent.value = total.value();
    tangent.combination.complete(problem, context_);
    return tangent;
}

void Tangents::check_convexity(const Tangent& a, const Tangent& b) const {
    // A user's function may work in single precision, and its terms may be as large as any value.
    constexpr double kNoise = 1e-5;
    for (const auto& [from, to] : {std::pair(&a, &b), std::pair(&b, &a)}) {
        double predicted = from->value;
        double size = largest_value_;
        for (std::size_t j = 0; j < a.x.size(); ++j) {
            predicted += from->slope()[j] * (to->x[j] - from->x[j]);
            size += std::abs(from->slope()[j]) * (std::abs(to->x[j]) + std::abs(from->x[j])) / 16;
        }
        if (predicted > to->value + kNoise * size)
            reject(
                "a Smooth function is not convex, or its gradient is wrong: the tangent at a "
                "point where the objective is ",
                from->value, " gives ", predicted, " at another, where it is only ", to->value);
    }
}

bool Tangents::is_zero(const Tangent& best, double bound) {
    // `verify` moves four times as far.
    constexpr double kMove = 2.5e-10;
    if (!has_vanished(best.value)) return false;
    std::vector<double> way = proof_.prover().minimize(proof_.dual().minorant.slope).dense();
    add_scaled(way, -1, best.x);
    const double share = std::min(1.0, kMove * norm_inf(best.x) / norm_inf(way));
    std::vector<double> moved = best.x;
    add_scaled(moved, share, way);
    const std::optional<Tangent> near = at(SparseVector::from_dense(moved));
    if (!near) return false;
    std::vector<double> change = near->slope();
    add_scaled(change, -1, best.slope());
    for (std::size_t j = 0; j < change.size(); ++j) {
        if (std::abs(best.slope()[j]) > std::abs(change[j])) return false;
    }
    return std::abs(best.value) <= near->value - best.value && std::abs(bound) <= dot(change, way);
}

}  // namespace corewolfe::composite
