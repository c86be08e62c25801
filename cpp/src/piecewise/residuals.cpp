#include "piecewise/residuals.hpp"

#include <utility>

#include "matrix/large_arrays.hpp"
#include "matrix/lowest.hpp"
#include "piecewise/row_terms.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Along each of some lines, row i's residual falls at speed(i) if line_of(i) is that line.
/// `slopes` are those of the other terms. Returns the best step along each, or none at all if no
/// slope is over `level`.
template <class Rows, class Line, class Speed>
std::vector<double> search_lines(const Rows rows, std::span<const double> residuals,
                                 std::vector<double> slopes, const Line& line_of,
                                 const Speed& speed, double level = 0) {
    for (int line = 0; line < std::ssize(slopes); ++line) {
        slopes[line] -= sum_over(std::ssize(residuals), [&](Index i) {
            return static_cast<double>(line_of(i) == line) * speed(i) *
                   rows.limit(i, residuals[i] >= 0);
        });
    }
    if (norm_inf(slopes) < level) return std::vector<double>(slopes.size());
    // The slope rises at each row whose residual changes sign, until it is level.
    std::vector<Lowest> kinks;
    kinks.reserve(slopes.size());
    for (const double slope : slopes) kinks.emplace_back(std::abs(slope));
    std::vector<double> cutoffs(slopes.size(), kInfinity);
    for (Index i = 0; i < std::ssize(residuals); ++i) {
        const int line = line_of(i);
        if (line < 0) continue;
        const double rate = std::copysign(1.0, -slopes[line]) * speed(i);
        const bool near = std::abs(residuals[i]) < cutoffs[line] * std::abs(rate);
        if (!(near & ((residuals[i] >= 0) == (rate > 0)))) continue;
        kinks[line].offer(residuals[i] / rate, i,
                          std::abs(rate) * (rows.limit(i, true) - rows.limit(i, false)));
        cutoffs[line] = kinks[line].cutoff();
    }
    for (std::size_t line = 0; line < slopes.size(); ++line) {
        const std::vector<Lowest::Item> passed = kinks[line].take();
        slopes[line] = passed.empty() ? 0 : std::copysign(passed.back().key, -slopes[line]);
    }
    return slopes;
}

}  // namespace

void Trial::evaluate(const Program& program, Context& context) {
    // If this is abandoned, they must not pass for the new fit's.
    std::vector<double> scores = std::exchange(residuals, {});
    reserve_large(scores, program.rows());
    scores.resize(program.rows());
    if (fit.x.nonzeros() == 0) {
        std::ranges::fill(scores, 0.0);
    } else {
        program.matrix().multiply(fit.x, scores, context);
    }
    residuals = std::move(scores);
    subtract_scores(program);
}

void Trial::subtract_scores(const Program& program) {
    std::vector<double> shifts;
    shifts.reserve(program.terms.kinds.size());
    for (const RowKind& kind : program.terms.kinds)
        shifts.push_back(fit.intercept_of(kind) - (program.targets.empty() ? kind.target : 0));
    double* const values = residuals.data();
    const Index count = program.rows();
    const double first = shifts[0];
    if (program.kinds.empty() && !program.targets.empty()) {
        for (Index i = 0; i < count; ++i) values[i] = (program.targets[i] - first) - values[i];
        return;
    }
    for (Index i = 0; i < count; ++i) {
        const double own = program.targets.empty() ? 0 : program.targets[i];
        values[i] = (own - shifts[program.kind_number(i)]) - values[i];
    }
}

double Trial::typical_residual(const Program& program) const {
    std::vector<double> some;
    for (const Index i : spread_rows(program.rows(), kProbedRows)) {
        if (program.weight(i) > 0) some.push_back(residuals[i]);
    }
    return typical_size(std::move(some), 4096 * kEpsilon * program.scales.target);
}

double Trial::tie(const Program& program) const {
    return kTie * typical_residual(program) +
           8 * kEpsilon * (norm_inf(fit.intercepts) + program.scales.target);
}

void Trial::settle_intercepts(const Program& program, double slack) {
    if (!program.terms.linear() || fit.intercepts.empty()) return;
    with_row_terms(program, [&](const auto rows) {
        const auto line_of = [&](Index i) { return rows.kind(i).intercept; };
        const std::vector<double> steps = search_lines(
            rows, residuals, program.terms.intercept_costs, line_of, [](Index) { return 1.0; },
            slack);
        if (norm_inf(steps) == 0) return;
        add_scaled(fit.intercepts, 1, steps);
        const std::vector<double> of_kinds = program.terms.by_kind(steps);
        const double first = of_kinds[0];
        for (Index i = 0; i < std::ssize(residuals); ++i)
            residuals[i] -= program.kinds.empty() ? first : of_kinds[rows.kind_number(i)];
    });
}

void Trial::settle_length(const Program& program) {
    if (!program.terms.linear() || program.terms.bounded() || program.terms.normalised) return;
    const auto score = [&](Index i) { return program.target(i) - residuals[i]; };
    const double step = with_row_terms(program, [&](const auto rows) {
        return search_lines(
            rows, residuals, {program.terms.cost_of(fit)}, [](Index) { return 0; }, score)[0];
    });
    if (!(step > -1)) return;
    fit.scale_by(1 + step);
    for (Index i = 0; i < program.rows(); ++i) residuals[i] -= step * score(i);
}

Fit constant_fit(const Program& program) {
    Fit fit = program.terms.at_anchors(program.cols());
    if (program.terms.normalised) return fit;
    // With no targets of their own, the kinds stand for their rows exactly.
    const bool by_kind = program.targets.empty();
    const std::vector<Index> rows = by_kind ? all_indices(std::ssize(program.kind_weights))
                                            : spread_rows(program.rows(), 4 * kProbedRows);
    for (int g = 0; g < std::ssize(fit.intercepts); ++g) {
        // Below every target the slope is minus the upper limits, and it rises at each.
        std::vector<Lowest::Item> kinks;
        double pull = 0;
        // Curved rows are taken as whole parabolas, which gives their mean.
        double stiffness = 0;
        double moment = 0;
        for (const Index i : rows) {
            const RowKind& kind = by_kind ? program.terms.kinds[i] : program.kind(i);
            if (kind.intercept != g || kind.constrains()) continue;
            const double weight = by_kind ? program.kind_weights[i] : program.weight(i);
            const double target = by_kind ? kind.target : program.targets[i];
            if (kind.curvature > 0) {
                stiffness += weight / kind.curvature;
                moment += weight / kind.curvature * target;
                continue;
            }
            pull += weight * kind.upper;
            kinks.push_back({target, i, weight * (kind.upper - kind.lower)});
        }
        if (stiffness > 0) fit.intercepts[g] = moment / stiffness;
        Lowest lowest(pull);
        for (const auto& [target, i, range] : kinks) lowest.offer(target, i, range);
        if (const auto passed = lowest.take(); !passed.empty())
            fit.intercepts[g] = passed.back().key;
    }
    return fit;
}

Sides Sides::of(const Program& program, const Trial& trial) {
    Sides z{std::vector<std::int8_t>(program.rows()), {program.rows()}};
    const double tie = trial.tie(program);
    const std::span<const double> residuals = trial.residuals;
    std::ranges::transform(residuals, z.sides.begin(),
                           [tie](double residual) { return 2 * (residual > tie) - 1; });
    for (Index i = 0; i < std::ssize(residuals); ++i) {
        if (std::abs(residuals[i]) <= tie && program.weight(i) > 0) z.between.push(i, 0);
    }
    for (int g = 0; g < std::ssize(trial.fit.intercepts); ++g) {
        const double lacking =
            program.terms.intercept_costs[g] - with_row_terms(program, [&](const auto rows) {
                return sum_over(z.between.nonzeros() > 0 ? program.rows() : 0, [&](Index i) {
                    return static_cast<double>(rows.kind(i).intercept == g) *
                           rows.limit(i, z.sides[i] > 0);
                });
            });
        const auto range = [&](Index i) {
            return program.kind(i).intercept == g ? program.upper(i) - program.lower(i) : 0;
        };
        double ranges = 0;
        for (const Index i : z.between.indices) ranges += range(i);
        for (Index k = 0; k < z.between.nonzeros(); ++k) {
            if (const Index i = z.between.indices[k]; range(i) > 0)
                z.between.values[k] =
                    program.lower(i) + std::clamp(lacking / ranges, 0.0, 1.0) * range(i);
        }
    }
    return z;
}

Sides Sides::of(const Program& program, std::span<const double> z) {
    Sides found{std::vector<std::int8_t>(program.rows()), {program.rows()}};
    for (Index i = 0; i < program.rows(); ++i) {
        const bool over_lower = z[i] > program.lower(i);
        const bool under_upper = z[i] < program.upper(i);
        found.sides[i] = static_cast<std::int8_t>(over_lower ? 1 : -1);
        if (over_lower & under_upper) found.between.push(i, z[i]);
    }
    return found;
}

std::vector<double> slopes_at(const Program& program, const Trial& trial) {
    std::vector<double> z(program.rows());
    if (!program.terms.linear()) {
        for (Index i = 0; i < program.rows(); ++i)
            z[i] = program.weighted(i, program.kind(i).slope(trial.residuals[i]));
        return z;
    }
    const auto [sides, between] = Sides::of(program, trial);
    for (Index i = 0; i < program.rows(); ++i) z[i] = limit_at(program, i, sides[i]);
    for (Index k = 0; k < between.nonzeros(); ++k) z[between.indices[k]] = between.values[k];
    return z;
}

}  // namespace corewolfe::piecewise
