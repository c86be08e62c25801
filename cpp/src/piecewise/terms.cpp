#include "piecewise/terms.hpp"

#include "matrix/checks.hpp"

namespace corewolfe::piecewise {

std::vector<double> Terms::by_kind(std::span<const double> intercepts) const {
    std::vector<double> values(kinds.size());
    std::ranges::transform(kinds, values.begin(), [&](const RowKind& kind) {
        return kind.intercept == kNoIntercept ? 0 : intercepts[kind.intercept];
    });
    return values;
}

Index Terms::count_free(Index cols) const {
    if (uniform()) return is_free(0) ? cols : 0;
    Index count = 0;
    for (Index j = 0; j < cols; ++j) count += is_free(j) ? 1 : 0;
    return count;
}

Terms Terms::on(std::span<const Index> columns) const {
    Terms part = *this;
    for (std::vector<double>* own :
         {&part.factors, &part.costs, &part.lowest, &part.highest, &part.curvatures}) {
        if (!own->empty()) keep_positions(*own, columns);
    }
    return part;
}

Fit Terms::at_anchors(Index cols) const {
    return {within_bounds(SparseVector{cols}), std::vector<double>(intercept_costs.size())};
}

SparseVector Terms::within_bounds(const SparseVector& x) const {
    if (!bounded()) return x;
    std::vector<double> values = x.dense();
    for (Index j = 0; j < x.size; ++j) values[j] = within_bounds(j, values[j]);
    return SparseVector::from_dense(values);
}

double Terms::cost_of(const Fit& fit) const {
    AccurateSum total;
    for (Index k = 0; k < fit.x.nonzeros(); ++k) {
        const double value = fit.x.values[k];
        total.add(slope(fit.x.indices[k], std::copysign(1.0, value)) * std::abs(value));
    }
    total.add(dot(intercept_costs, fit.intercepts));
    return total.value();
}

std::vector<double> checked_factors(std::span<const double> factors, Index cols) {
    if (factors.empty()) return {};
    check_length(std::ssize(factors), cols, "penalty_factor", "features in X");
    check_non_negative(factors, "penalty_factor");
    if (std::ranges::count(factors, 1.0) == cols) return {};
    return {factors.begin(), factors.end()};
}

void set_bounds(Terms& terms, std::span<const double> lowest, std::span<const double> highest,
                Index cols) {
    if (lowest.empty() && highest.empty()) return;
    const auto side = [&](std::span<const double> given, double unset, std::string_view name) {
        if (given.empty()) return std::vector(cols, unset);
        check_length(std::ssize(given), cols, name, "features in X");
        std::vector<double> values(given.begin(), given.end());
        for (Index j = 0; j < cols; ++j) {
            // No fit can be computed with so far out, and so such a bound is none.
            if (values[j] * std::copysign(1.0, unset) > kLargestValue) values[j] = unset;
            if (values[j] != unset && !defect_of(values[j]).empty())
                reject(name, " contains ", defect_of(values[j]), " at row ", j);
        }
        return values;
    };
    terms.lowest = side(lowest, -kInfinity, "the lower side of bounds");
    terms.highest = side(highest, kInfinity, "the upper side of bounds");
    for (Index j = 0; j < cols; ++j) {
        if (terms.lowest[j] > terms.highest[j])
            reject("bounds are crossed at row ", j, ": the lower is ", terms.lowest[j],
                   " and the upper is ", terms.highest[j]);
    }
}

}  // namespace corewolfe::piecewise
