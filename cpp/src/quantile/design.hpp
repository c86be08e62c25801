// Which coefficients a regression's data determines, and their covariance.
#pragma once

#include "piecewise/interior/normal.hpp"

namespace corewolfe::quantile {

/// The covariance is H^-1 J H^-1, with H = X' diag(densities) X. J is the sum of the outer products
/// of each cluster's X' scores.
struct Sandwich {
    std::span<const double> densities;
    std::span<const double> scores;
    std::span<const Index> clusters;  ///< Numbered from 0. If empty, each row is its own.
};

struct Covariance {
    std::vector<double> entries;  ///< Row by row.
    /// For each coefficient, the sum of the squares of the clusters' shares in its variance.
    std::vector<double> concentrations;
    /// Likewise for their shares in what fixes the coefficient, whatever their scores.
    std::vector<double> reliances;
};

/// It factorises the normal equations as sparsely as a solve would, and never inverts them. A
/// coefficient is known by its column, and the intercept comes after the last.
class Design {
public:
    /// The program must outlive it.
    Design(const piecewise::Program& program, Context& context);

    /// Whether no other value of this coefficient gives the same fitted values.
    [[nodiscard]] bool determines(Index coefficient) const;
    /// Of coefficients that are determined.
    [[nodiscard]] Covariance covariance(std::span<const Index> chosen, const Sandwich& sandwich);

private:
    bool find_null_vectors();
    [[nodiscard]] double reliance(std::vector<double> squares, const Sandwich& sandwich) const;
    /// The caller's coefficient, as a sum of those of the centred columns.
    [[nodiscard]] SparseVector reading_of(Index coefficient) const;

    const piecewise::Program& program_;
    Context& context_;
    std::unique_ptr<piecewise::Normal> normal_;
    std::vector<double> units_;  // One over each column's length, or zero if it is empty.
    std::array<std::vector<double>, 2> null_vectors_;
};

}  // namespace corewolfe::quantile
