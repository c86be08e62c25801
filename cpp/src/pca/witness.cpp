#include "pca/witness.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/sparse_vector.hpp"

namespace corewolfe::pca {

double objective_of(const Block& u, const Block& covariance, const Block& penalties) {
    AccurateSum total;
    for (Index i = 0; i < u.rows(); ++i) {
        if (u(i, i) == 0) continue;
        double row = 0;
        for (Index j = 0; j < u.cols(); ++j)
            row += covariance(i, j) * u(i, j) - penalties(i, j) * std::abs(u(i, j));
        total.add(row);
    }
    return total.value();
}

void offer(const Block& u, Features features, double value, Index size, Certificate& certificate) {
    if (!certificate.accepts_x(value)) return;
    SparseVector x{size * size};
    for (Index i = 0; i < u.rows(); ++i) {
        for (Index j = 0; j < u.cols(); ++j) {
            if (u(i, j) != 0)
                x.push(features[i] * size + features[j], u(std::min(i, j), std::max(i, j)));
        }
    }
    certificate.offer_x({value, canonical(x)});
}

void offer_best_alone(const Covariance& covariance, Certificate& certificate) {
    const Index size = covariance.size();
    const Index best =
        std::ranges::max_element(covariance.variances()) - covariance.variances().begin();
    certificate.offer_x({covariance.alone(best), {size * size, {best * size + best}, {1}}});
    // The optimum is zero where rho just cancels the variance.
    constexpr double kErrorsInZero = 2048;
    certificate.set_zero_level(kErrorsInZero * kEpsilon *
                               (std::abs(covariance.variances()[best]) + covariance.rho()));
}

void offer_trace_bound(const Covariance& covariance, Certificate& certificate) {
    certificate.offer_dual({norm_1(covariance.variances()) - covariance.rho(), {}});
}

void offer_dual(const Covariance& covariance, SparseVector off_diagonal, double bound,
                Certificate& certificate) {
    const Index size = covariance.size();
    bound = std::max(bound, std::ranges::max(covariance.variances()) - covariance.rho());
    if (!certificate.accepts_dual(bound)) return;
    for (Index i = 0; i < size; ++i) off_diagonal.push(i * size + i, covariance.alone(i));
    certificate.offer_dual({bound, canonical(off_diagonal)});
}

SparseVector outer_product(const SparseVector& u) {
    SparseVector x{u.size * u.size};
    for (Index k = 0; k < u.nonzeros(); ++k) {
        for (Index l = 0; l < u.nonzeros(); ++l)
            x.push(u.indices[k] * u.size + u.indices[l], u.values[k] * u.values[l]);
    }
    return x;
}

double entry_of(const SparseVector& x, Index size, Index i, Index j) {
    const auto at = [&](Index index) {
        const auto found = std::ranges::lower_bound(x.indices, index);
        return found != x.indices.end() && *found == index ? x.values[found - x.indices.begin()]
                                                           : 0;
    };
    return x.size == size ? at(i) * at(j) : at(i * size + j);
}

std::vector<Index> features_of(const SparseVector& x, Index size) {
    if (x.size == size) return x.indices;
    std::vector<Index> features;
    for (const Index index : x.indices) {
        if (index / size == index % size) features.push_back(index / size);
    }
    return features;
}

std::pair<std::vector<Index>, Block> dense_part(const SparseVector& x, Index size) {
    std::vector<Index> features = features_of(x, size);
    Block u(std::ssize(features), std::ssize(features));
    const auto position = [&](Index feature) {
        return std::ranges::lower_bound(features, feature) - features.begin();
    };
    for (Index k = 0; k < x.nonzeros(); ++k) {
        const Index i = x.indices[k] / size;
        const Index j = x.indices[k] % size;
        if (std::ranges::binary_search(features, i) && std::ranges::binary_search(features, j))
            u(position(i), position(j)) = x.values[k];
    }
    return {std::move(features), std::move(u)};
}

std::vector<double> best_rank_one(const Block& covariance, const Block& penalties,
                                  std::vector<double> start, Context& context) {
    constexpr int kMostRounds = 8;
    constexpr int kMostSteps = 100;
    // An entry this small is a zero that the eigenvector's own error has filled.
    constexpr double kZero = 1e-9;
    for (int round = 0; round < kMostRounds; ++round) {
        // With the signs fixed the objective is a quadratic form.
        const SparseVector support = SparseVector::from_dense(start);
        const Index count = support.nonzeros();
        Block form(count, count);
        for (Index k = 0; k < count; ++k) {
            for (Index l = 0; l < count; ++l) {
                const Index i = support.indices[k];
                const Index j = support.indices[l];
                form(k, l) =
                    covariance(i, j) -
                    ((start[i] > 0) == (start[j] > 0) ? penalties(i, j) : -penalties(i, j));
            }
        }
        Eigenpairs pairs{{}, Block(1, count)};
        std::ranges::copy(support.values, pairs.vectors.row(0).begin());
        refine(form, 2, kMostSteps, pairs, context);
        const auto vector = pairs.vectors.row(0);
        if (dot(vector, support.values) < 0) scale(vector, -1);
        bool dropped = false;
        for (Index k = 0; k < count; ++k) {
            const Index i = support.indices[k];
            const bool flipped = vector[k] * start[i] < 0 && norm_inf(penalties.row(i)) > 0;
            start[i] = flipped || std::abs(vector[k]) < kZero ? 0 : vector[k];
            dropped = dropped || start[i] == 0;
        }
        if (norm_inf(start) == 0) return support.dense();
        scale(start, 1 / norm_2(start));
        if (!dropped) break;
    }
    return start;
}

}  // namespace corewolfe::pca
