// The second derivatives of the rows' losses, in the columns and the intercepts.
#pragma once

#include "cholesky/factor.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// A' diag(weights) A. Few weights change from one step to the next, and only those rows are read.
class Hessian {
public:
    Hessian(const Program& program, Context& context);

    /// Returns what that cost, in the units of pass_cost.
    double update(std::span<const double> weights);

    [[nodiscard]] Index size() const { return sums_.analysis().size(); }
    /// From the diagonal down.
    [[nodiscard]] const double* column(Index j) const { return sums_.column(j); }

    /// Of summing so many rows on so many of the matrix's columns, which hold this share of it.
    static double cost(const Matrix& matrix, Index rows, Index columns, double share);

private:
    double add(const SparseVector& weights);
    void add_packed(const SparseVector& weights);
    void add_scattered(const SparseVector& weights);

    const Program& program_;
    Context& context_;
    cholesky::Factor sums_;  // Which is never factorised.
    std::vector<double> weights_;
    std::vector<double> peaks_;  // Of the diagonal, since the sums were last cleared.
};

}  // namespace corewolfe::piecewise
