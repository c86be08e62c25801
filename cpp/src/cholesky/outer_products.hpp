// A few dense terms that would fill a sparse factor in, kept beside it in product form.
#pragma once

#include <span>
#include <vector>

#include "kernels/numeric.hpp"

namespace corewolfe::cholesky {

/// Factors I + sum of w v v', one term at a time. Unlike Woodbury's formula this stays accurate
/// when the sparse part alone is nearly singular (Goldfarb and Scheinberg).
class OuterProducts {
public:
    void clear() { terms_.clear(); }

    void add(double weight, std::vector<double> vector) {
        if (terms_.empty()) pivots_.assign(vector.size(), 1);
        forward(vector);
        std::vector<double> factors(vector.size());
        double total = 1 / weight;
        for (std::size_t j = 0; j < vector.size(); ++j) {
            const double before = total;
            total += vector[j] * vector[j] / pivots_[j];
            factors[j] = vector[j] / (pivots_[j] * total);
            pivots_[j] *= total / before;
        }
        terms_.push_back({std::move(vector), std::move(factors)});
    }

    void solve(std::span<double> values) const {
        if (terms_.empty()) return;
        forward(values);
        for (std::size_t j = 0; j < values.size(); ++j) values[j] /= pivots_[j];
        for (const auto& [vector, factors] : backwards(terms_)) {
            double known = 0;
            for (std::size_t j = values.size(); j-- > 0;)
                known += vector[j] * (values[j] -= factors[j] * known);
        }
    }

private:
    /// A unit lower triangle, whose entry (i, j) is vector[i] * factors[j].
    struct Term {
        std::vector<double> vector;
        std::vector<double> factors;
    };

    void forward(std::span<double> values) const {
        for (const auto& [vector, factors] : terms_) {
            double known = 0;
            for (std::size_t j = 0; j < values.size(); ++j)
                known += factors[j] * (values[j] -= vector[j] * known);
        }
    }

    std::vector<Term> terms_;
    std::vector<double> pivots_;
};

}  // namespace corewolfe::cholesky
