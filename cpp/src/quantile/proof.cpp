#include "quantile/proof.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/accurate.hpp"

namespace corewolfe::quantile {
namespace {

using piecewise::Program;

// These are fractions of the size of a sum's terms. `verify` allows twice the first two.
constexpr double kAllowed = 32 * kEpsilon;
constexpr double kZero = 16 * kEpsilon;
constexpr double kLostInRuns = 16 * kEpsilon;

}  // namespace

piecewise::Fit uncentred(const Program& program, piecewise::Fit fit) {
    const std::vector<double> centres = program.matrix().centres().dense();
    WideSum intercept(fit.intercept);
    for (Index k = 0; k < fit.w.nonzeros(); ++k)
        intercept.add_product(-centres[fit.w.indices[k]], fit.w.values[k]);
    fit.intercept = intercept.value();
    return fit;
}

double rounding_of(const Program& program, const piecewise::Fit& fit) {
    return kEpsilon * (program.data.magnitude * norm_1(fit.w.values) + std::abs(fit.intercept) +
                       program.largest_cost);
}

Objective accurate_objective(const Program& program, const piecewise::Fit& fit) {
    AccurateSum total;
    total.add(program.level * norm_1(fit.w.values));
    double size = 0;
    constexpr Index kRun = 1 << 16;
    for (Index first = 0; first < program.rows(); first += std::max(kRun, program.cols())) {
        std::vector<Index> rows(std::min(std::max(kRun, program.cols()), program.rows() - first));
        std::iota(rows.begin(), rows.end(), first);
        for (Index i = first; WideSum& error : accurate_multiply(program.matrix(), fit.w, rows)) {
            error.add(fit.intercept);
            error.add(-program.cost(i));
            total.add(
                std::max(-program.lower(i) * error.value(), -program.upper(i) * error.value()));
            size += (program.upper(i) - program.lower(i)) * error.size();
            ++i;
        }
    }
    return {total.value(), total.value() <= kZero * size};
}

double Bound::at(const piecewise::Fit& fit) const {
    double bound = value - imbalance * std::abs(fit.intercept);
    for (Index k = 0; k < fit.w.nonzeros() && !excesses.empty(); ++k)
        bound -= excesses[fit.w.indices[k]] * std::abs(fit.w.values[k]);
    return std::max(bound, 0.0);
}

std::optional<Bound> quick_bound(const Program& program, const piecewise::Multipliers& z) {
    // The runs of a sum are short only while rows are about as long as the data is wide.
    if (16 * (1 + program.matrix().values_per_row()) < static_cast<double>(program.cols()))
        return std::nullopt;
    // The held rows give a floor under the size of each sum's terms, and the magnitude a ceiling.
    std::vector<double> sizes(program.cols());
    program.matrix().add_row_magnitudes(z.held, sizes);
    if (program.intercept && std::abs(z.imbalance) > kAllowed * norm_1(z.held.values))
        return std::nullopt;
    Bound bound{
        z.value - kLostInRuns * program.largest_cost, {}, std::abs(z.imbalance) + kLostInRuns};
    for (Index j = 0; j < program.cols(); ++j) {
        const double excess = std::abs(z.image[j]) - program.level;
        if (excess > kAllowed * sizes[j]) return std::nullopt;
        bound.excesses.push_back(std::max(excess + kLostInRuns * program.data.magnitude, 0.0));
    }
    return bound;
}

Bound accurate_bound(const Program& program, std::span<const double> z) {
    WideSum value;
    WideSum imbalance;
    for (Index i = 0; i < program.rows(); ++i) {
        value.add_product(program.cost(i), z[i]);
        imbalance.add(z[i]);
    }
    if (program.intercept && std::abs(imbalance.value()) > kAllowed * imbalance.size()) return {};
    const std::vector<WideSum> image =
        accurate_add_rows(program.matrix(), SparseVector::from_dense(z));
    // Zero is feasible, so z may be shrunk until its image fits.
    double share = 1;
    for (const WideSum& entry : image) {
        const double beyond = std::abs(entry.value()) - kAllowed * entry.size();
        if (beyond > program.level) share = std::min(share, program.level / beyond);
    }
    Bound bound{share * value.value(), {}, share * std::abs(imbalance.value()), share};
    for (const WideSum& entry : image)
        bound.excesses.push_back(std::max(share * std::abs(entry.value()) - program.level, 0.0));
    return bound;
}

}  // namespace corewolfe::quantile
