#include "piecewise/proof/losses.hpp"

#include "matrix/accurate.hpp"
#include "piecewise/row_terms.hpp"

namespace corewolfe::piecewise {
namespace {

// A residual is zero within this fraction of its terms, but never beyond a share of the row's
// target and the typical one, since a fit can make its terms any size. `verify` allows twice each.
constexpr double kZeroOfTerms = 16 * kEpsilon;
constexpr double kZeroOfTargets = 5e-10;
// A constraint may be missed by this share of the same.
constexpr double kFeasible = 5e-10;

double targets_of(const Program& program, Index i) {
    return std::abs(program.target(i)) + program.scales.target;
}

double loss_of(const Program& program, Index i, double residual) {
    const RowKind& kind = program.kind(i);
    const bool met = kind.constrains() && std::isinf(kind.slope(residual)) &&
                     std::abs(residual) <= kFeasible * targets_of(program, i);
    return met ? 0 : kind.loss(residual);
}

/// Calls visit(row, error), with minus the exact residual, for each row that is in doubt.
template <class Doubt, class Visitor>
void visit_errors(const Program& program, const CallersFit& fit, Context& context,
                  const Doubt& in_doubt, const Visitor& visit) {
    // Each run also costs time in proportion to the width.
    const Index run = std::max<Index>(1 << 14, program.cols());
    std::vector<Index> rows;
    for (Index first = 0; first < program.rows(); first += run) {
        context.checkpoint();
        rows.clear();
        for (Index i = first, end = std::min(first + run, program.rows()); i < end; ++i) {
            if (in_doubt(i)) rows.push_back(i);
        }
        std::vector<WideSum> errors = accurate_multiply(program.matrix(), fit.x, rows);
        for (std::size_t l = 0; l < rows.size(); ++l) {
            const int intercept = program.kind(rows[l]).intercept;
            if (intercept != kNoIntercept) errors[l].add_product(1, fit.intercepts[intercept]);
            errors[l].add(-program.target(rows[l]));
            visit(rows[l], errors[l]);
        }
    }
}

}  // namespace

CallersFit CallersFit::of(const Fit& centred, const SparseVector& centres, bool rounded) {
    WideSum shift;
    const std::vector<double> x =
        centres.nonzeros() > 0 ? centred.x.dense() : std::vector<double>{};
    for (Index k = 0; k < centres.nonzeros(); ++k)
        shift.add_product(-centres.values[k], x[centres.indices[k]]);
    CallersFit fit{centred.x};
    for (const double intercept : centred.intercepts) {
        WideSum sum = shift;
        sum.add(intercept);
        fit.intercepts.push_back(rounded ? WideSum(sum.value()) : sum);
    }
    return fit;
}

Fit CallersFit::centred(const SparseVector& centres) const {
    const std::vector<WideSum> shift = of({x, {0}}, centres, false).intercepts;
    Fit fit{x};
    for (WideSum intercept : intercepts) {
        intercept.add_product(-1, shift[0]);
        fit.intercepts.push_back(intercept.value());
    }
    return fit;
}

Fit CallersFit::plain() const { return centred({x.size}); }

CallersFit CallersFit::with_unit_margin() const {
    WideSum width = intercepts[1];
    width.add_product(-1, intercepts[0]);
    const bool apart = width.value() > 0 && x.nonzeros() > 0;
    const double factor = apart ? 2 / width.value() : 0;
    CallersFit fit{apart ? x : SparseVector{x.size}};
    scale(fit.x.values, factor);
    WideSum middle(apart ? 1 : 0);
    middle.add_product(factor, intercepts[0]);
    for (const double side : {-1, 1}) fit.intercepts.emplace_back(middle.value()).add(side);
    return fit;
}

Losses Losses::of(const Program& program, std::span<const double> residuals, double far) {
    const auto total = [&](const auto& residual) {
        if (program.terms.linear()) {
            return with_row_terms(program, [&](const auto rows) {
                return sum_over(program.rows(), [&](Index i) { return rows.loss(i, residual(i)); });
            });
        }
        const double sum = sum_over(program.rows(), [&](Index i) {
            return program.weighted(i, loss_of(program, i, residual(i)));
        });
        return std::isnan(sum) ? kInfinity : sum;
    };
    Losses losses{total([&](Index i) { return residuals[i]; })};
    // A square's slope has no limit, so however far its row is, it holds the fit and hides nothing.
    const bool outlying =
        !program.terms.normalised && !program.terms.curved() && norm_inf(residuals) > far;
    losses.clipped =
        outlying ? total([&](Index i) { return std::max(-far, std::min(residuals[i], far)); })
                 : losses.total;
    losses.is_zero = losses.total == 0;
    return losses;
}

Losses Losses::exactly(const Program& program, const CallersFit& fit,
                       std::vector<double>& residuals, double far, Context& context) {
    const double error = rounding_of(program, fit);
    // The errors in a larger loss are too small a part of it to matter.
    const double sure = 1e11 * error;
    bool is_zero = true;
    const auto in_doubt = [&](Index i) {
        const RowKind& kind = program.kind(i);
        // No processor could predict these, so they are joined without branches.
        const bool above = (kind.upper > 0) & (residuals[i] > -error);
        const bool below = (kind.lower < 0) & (residuals[i] < error);
        const bool weighs = program.weight(i) > 0;
        const bool loses = (above | below) & weighs;
        const bool small = std::abs(residuals[i]) < sure;
        is_zero &= small | !loses;
        return small & loses;
    };
    visit_errors(program, fit, context, in_doubt, [&](Index i, const WideSum& exact) {
        residuals[i] = -exact.value();
        const double rounding = std::min(kZeroOfTerms * (exact.size() + program.scales.target),
                                         kZeroOfTargets * targets_of(program, i));
        is_zero = is_zero &&
                  (std::abs(residuals[i]) <= rounding || loss_of(program, i, residuals[i]) == 0);
    });
    Losses losses = of(program, residuals, far);
    losses.is_zero = is_zero;
    return losses;
}

void Losses::add(const Losses& other) {
    total += other.total;
    clipped += other.clipped;
    is_zero = is_zero && other.is_zero;
}

double rounding_of(const Program& program, const CallersFit& fit) {
    double terms = program.data.magnitude * norm_1(fit.x.values) + program.scales.target;
    for (const WideSum& intercept : fit.intercepts) terms += std::abs(intercept.value());
    return 8 * kEpsilon * terms;
}

bool may_misstate(const Program& program, const CallersFit& fit, double objective) {
    // The rounding that is used here is eight times a likely one, and `verify` allows 1e-10.
    constexpr double kNoticeable = 4e-10;
    return rounding_of(program, fit) * program.total_slope() >= kNoticeable * std::abs(objective);
}

double gap_in_rows(const Program& program, std::span<const double> residuals, const SparseVector& z,
                   double share, double far) {
    AccurateSum gap;
    for (Index i = 0, k = 0; i < program.rows(); ++i) {
        const double residual = std::clamp(residuals[i], -far, far);
        gap.add(program.weighted(i, loss_of(program, i, residual)));
        if (k < z.nonzeros() && z.indices[k] == i) gap.add(-share * z.values[k++] * residual);
    }
    return gap.value();
}

std::vector<Index> rows_on_fit(const Program& program, const CallersFit& fit,
                               std::span<const double> residuals, double near, Context& context) {
    const double doubt = near + 16 * rounding_of(program, fit);
    const auto in_doubt = [&](Index i) {
        return std::abs(residuals[i]) <= doubt && program.weight(i) > 0;
    };
    std::vector<Index> found;
    visit_errors(program, fit, context, in_doubt, [&](Index i, const WideSum& exact) {
        const double rounding = 64 * kEpsilon * (exact.size() + program.scales.target);
        if (std::abs(exact.value()) <= near + rounding) found.push_back(i);
    });
    return found;
}

}  // namespace corewolfe::piecewise
