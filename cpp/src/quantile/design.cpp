#include "quantile/design.hpp"

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/interior/plan.hpp"

namespace corewolfe::quantile {
namespace {

// These are for columns of length 1, and a random vector whose entries are about 1.
// Fitted values this small are rounding. Larger ones show columns that are only nearly dependent.
constexpr double kNoImage = 4e-12;
// What is left of an entry that no null vector has is far under this.
constexpr double kNoEntry = 1e-7;

void multiply_by(std::span<double> values, std::span<const double> factors) {
    std::ranges::transform(values, factors, values.begin(), std::multiplies{});
}

/// The sum of the squares of their shares.
double concentration(std::vector<double> parts) {
    const double total = norm_1(parts);
    if (!(total > 0)) return 0;
    scale(parts, 1 / total);
    return dot(parts, parts);
}

std::vector<double> squared(std::vector<double> values) {
    multiply_by(values, values);
    return values;
}

std::vector<double> by_cluster(std::vector<double> values, std::span<const Index> clusters) {
    if (clusters.empty()) return values;
    std::vector<double> sums(std::ranges::max(clusters) + 1);
    for (Index i = 0; const Index cluster : clusters) sums[cluster] += values[i++];
    return sums;
}

}  // namespace

Design::Design(const piecewise::Program& program, Context& context)
    : program_(program), context_(context) {
    if (program.width() > program.rows())
        reject("standard errors need more examples than the ", program.width(), " coefficients");
    piecewise::Plan plan(program, context);
    do {
        if (std::isinf(plan.cost_within(kInfinity))) break;
        normal_ = plan.build();
    } while (!find_null_vectors() && plan.raise_precision());
    if (!normal_) reject("X has too many features for standard errors: their factor would not fit");
}

/// They are what least squares cannot explain of random vectors. Returns whether they are clearly
/// null.
bool Design::find_null_vectors() {
    std::vector<double> weights(program_.rows());
    for (Index i = 0; i < program_.rows(); ++i) weights[i] = program_.weight(i) > 0 ? 1 : 0;
    units_ = normal_->factorise(weights, std::vector<double>(program_.width()));
    for (double& unit : units_) unit = unit > 0 ? 1 / std::sqrt(unit) : 0;
    constexpr int kProjections = 3;
    std::vector<double> fitted(program_.rows());
    std::uint64_t key = 0;
    double image = 0;
    for (std::vector<double>& vector : null_vectors_) {
        vector = units_;
        for (double& entry : vector) entry *= 2 * scrambled_fraction(++key) - 1;
        for (int k = 0; k < kProjections; ++k) {
            normal_->multiply(vector, fitted);
            multiply_by(fitted, weights);
            std::vector<double> explained(program_.width());
            normal_->add_lines(fitted, explained);
            normal_->solve(explained);
            add_scaled(vector, -1, explained);
        }
        image = std::max(image, dot(fitted, fitted));
    }
    return image < kNoImage * kNoImage * static_cast<double>(program_.width());
}

SparseVector Design::reading_of(Index coefficient) const {
    SparseVector reading =
        coefficient < program_.cols() ? SparseVector{} : program_.matrix().centres();
    scale(reading.values, -1);
    reading.size = program_.width();
    reading.push(coefficient, 1);
    return reading;
}

bool Design::determines(Index coefficient) const {
    const SparseVector reading = reading_of(coefficient);
    double unit = 0;
    for (Index k = 0; k < reading.nonzeros(); ++k) {
        if (units_[reading.indices[k]] == 0) return false;
        unit += std::abs(reading.values[k]) * units_[reading.indices[k]];
    }
    return std::ranges::all_of(null_vectors_, [&](const std::vector<double>& vector) {
        return std::abs(dot(reading, vector)) < kNoEntry * unit;
    });
}

/// An outlier of X makes up much of the variance, but holds the fit only if it is near it.
double Design::reliance(std::vector<double> squares, const Sandwich& sandwich) const {
    std::vector<double> holds = squares;
    multiply_by(holds, sandwich.densities);
    if (!program_.weights.empty()) multiply_by(squares, program_.weights);
    return std::min(concentration(by_cluster(std::move(squares), sandwich.clusters)),
                    concentration(by_cluster(std::move(holds), sandwich.clusters)));
}

Covariance Design::covariance(std::span<const Index> chosen, const Sandwich& sandwich) {
    normal_->factorise(sandwich.densities, std::vector<double>(program_.width()));
    Covariance covariance;
    std::vector<double> pulls(program_.rows());
    for (const Index coefficient : chosen) {
        context_.checkpoint();
        std::vector<double> column = reading_of(coefficient).dense();
        normal_->solve(column);
        normal_->multiply(column, pulls);
        covariance.reliances.push_back(reliance(squared(pulls), sandwich));
        multiply_by(pulls, sandwich.scores);
        const std::vector<double> sums = by_cluster(pulls, sandwich.clusters);
        covariance.concentrations.push_back(concentration(squared(sums)));
        for (Index i = 0; const Index cluster : sandwich.clusters) pulls[i++] = sums[cluster];
        multiply_by(pulls, sandwich.scores);
        std::ranges::fill(column, 0.0);
        normal_->add_lines(pulls, column);
        normal_->solve(column);
        for (const Index other : chosen)
            covariance.entries.push_back(other < program_.cols() ? column[other]
                                                                 : dot(reading_of(other), column));
    }
    return covariance;
}

}  // namespace corewolfe::quantile
