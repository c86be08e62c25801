#include "completion/norm.hpp"

#include <utility>

#include "cholesky/factor.hpp"
#include "completion/tall.hpp"
#include "completion/tuning.hpp"
#include "matrix/symmetric.hpp"

namespace corewolfe::completion {
namespace {

constexpr Index kLanczosSteps = 20;

double length_of(const Entries& entries, Index column) {
    return static_cast<double>(entries.starts[column + 1] - entries.starts[column]);
}

double scattered_cost(const Entries& entries, Index column) {
    return cholesky::kScatteredProduct * std::pow(length_of(entries, column), 2) / 2;
}

double dense_cost(const Entries& entries) {
    return cholesky::kDenseProduct * std::pow(static_cast<double>(entries.height()), 2) / 2;
}

/// The largest row sum of |Y| |Y|'.
double schur_limit(const Entries& entries, std::span<const double> y) {
    std::vector<double> of_columns(entries.width());
    std::vector<double> of_rows(entries.height());
    entries.visit([&](Index p, Index, Index j) { of_columns[j] += std::abs(y[p]); });
    entries.visit([&](Index p, Index i, Index j) { of_rows[i] += std::abs(y[p]) * of_columns[j]; });
    const auto terms = static_cast<double>(entries.height() + entries.width() + 4);
    return std::sqrt(norm_inf(of_rows)) * (1 + 4 * terms * kEpsilon);
}

void subtract_gram(const Entries& entries, std::span<const double> y, cholesky::Factor& factor,
                   Context& context) {
    constexpr Index kColumnsAtOnce = 128;
    Block dense(0, entries.height());
    for (Index j = 0; j < entries.width(); ++j) {
        if (j % kColumnsAtOnce == 0) context.checkpoint();
        const Index end = entries.starts[j + 1];
        const bool full = dense_cost(entries) < scattered_cost(entries, j);
        if (full) dense.resize(dense.rows() + 1, dense.cols());
        for (Index p = entries.starts[j]; p < end; ++p) {
            const Index i = entries.rows[p];
            if (full) dense(dense.rows() - 1, i) = y[p];
            double* const column = factor.column(i);
            for (Index q = p; q < end && !full; ++q) column[entries.rows[q] - i] -= y[p] * y[q];
        }
        if (dense.rows() == kColumnsAtOnce || (j + 1 == entries.width() && dense.rows() > 0)) {
            factor.subtract_squares(dense);
            dense.resize(0, dense.cols());
        }
    }
}

/// Whether Cholesky's method gets through `limit^2 * I - Y Y'`.
bool is_above(double limit, const Entries& entries, std::span<const double> y, Context& context) {
    cholesky::Factor factor(cholesky::Analysis::dense(entries.height()), false, context);
    subtract_gram(entries, y, factor, context);
    for (Index i = 0; i < entries.height(); ++i) *factor.column(i) += limit * limit;
    factor.factorise(0);
    for (Index i = 0; i < entries.height(); ++i) {
        if (!(*factor.column(i) > 0 && *factor.column(i) < kInfinity)) return false;
    }
    return true;
}

}  // namespace

double estimate_norm(const Entries& entries, std::span<const double> y, Context& context) {
    Block vector(entries.height(), 0);
    add_arbitrary_columns(vector, 1, 0);
    vector = orthonormal(std::move(vector), context);
    Block before(entries.height(), 1);
    Block image;
    Block tridiagonal;
    double link = 0;
    for (Index k = 0; k < std::min(kLanczosSteps, entries.height()); ++k) {
        image.reset(entries.width(), 1);
        entries.add_to_right(y, 1, vector, image, context);
        Block next = entries.times(y, image, context);
        tridiagonal.resize(k + 1, k + 1);
        tridiagonal(k, k) = inner_product(next, vector);
        if (k > 0) tridiagonal(k, k - 1) = tridiagonal(k - 1, k) = link;
        for (Index i = 0; i < next.rows(); ++i)
            next(i, 0) -= tridiagonal(k, k) * vector(i, 0) + link * before(i, 0);
        link = std::sqrt(inner_product(next, next));
        constexpr double kExhausted = 1e-8;
        if (!(link > kExhausted * tridiagonal(k, k))) break;
        scale_columns(next, std::array{1 / link});
        before = std::exchange(vector, std::move(next));
    }
    return std::sqrt(top_eigenvalue(tridiagonal));
}

double proven_norm(const Entries& entries, std::span<const double> y, double estimate, double slack,
                   Context& context) {
    constexpr double kWider = 8;
    const double plain = schur_limit(entries, y);
    if (!is_factored(entries)) return plain;
    const double rounding = rounding_of_norm(entries);
    slack = std::max(slack, rounding * plain / kWider / kWider);
    while (estimate + slack < plain) {
        if (is_above(estimate + slack, entries, y, context))
            return (estimate + slack) * (1 + rounding);
        slack *= kWider;
    }
    return plain;
}

bool is_factored(const Entries& entries) {
    return entries.height() <= kAlwaysFactored ||
           static_cast<double>(entries.height()) <=
               kFactoredPerRootOfEntries * std::sqrt(static_cast<double>(entries.count()));
}

/// The product and the factorisation each err by at most their number of terms in roundings of the
/// trace. `verify` takes a quarter of this off, and needs room for its own errors too.
double rounding_of_norm(const Entries& entries) {
    std::vector<Index> lengths(entries.height());
    for (const Index i : entries.rows) ++lengths[i];
    const Index terms = entries.height() + std::ranges::max(lengths) + 8;
    return static_cast<double>(entries.height() * terms) * kEpsilon;
}

double cost_of_norm(const Entries& entries) {
    double cost = static_cast<double>(4 * kLanczosSteps * entries.count());
    if (!is_factored(entries)) return cost;
    for (Index j = 0; j < entries.width(); ++j)
        cost += std::min(dense_cost(entries), scattered_cost(entries, j));
    return cost + cholesky::Analysis::dense_cost(static_cast<double>(entries.height()));
}

}  // namespace corewolfe::completion
