// A supernodal Cholesky factor, which is made again and again on one pattern.
#pragma once

#include "cholesky/analysis.hpp"
#include "cholesky/outer_products.hpp"
#include "matrix/block.hpp"

namespace corewolfe::cholesky {

/// It holds the lower triangle of a positive semidefinite matrix, and then its factor. Everything
/// is by the places of the analysis. A dense matrix is the case of a full pattern.
class Factor {
public:
    /// A precise one is made in twice double precision, which is many times slower.
    Factor(Analysis analysis, bool precise, Context& context);

    [[nodiscard]] const Analysis& analysis() const { return analysis_; }
    [[nodiscard]] bool precise() const { return !lows_.empty(); }

    void clear();
    /// From the diagonal down, for the rows of its panel.
    [[nodiscard]] double* column(Index j) { return diagonals_[j]; }
    [[nodiscard]] const double* column(Index j) const { return diagonals_[j]; }
    /// To an entry of a precise one.
    void add_product(double* entry, Wide a, Wide b);
    /// Subtracts lines' * lines from a dense matrix, as the kernels can only subtract.
    void subtract_squares(const Block& lines);
    void negate() { scale(values_, -1); }

    /// An unknown whose pivot is under this share of its diagonal depends on earlier ones, and
    /// solves leave it at zero.
    void factorise(double least_pivot);
    /// Adds weight * v v' to the matrix that has been factorised.
    void add_outer_product(double weight, std::vector<double> vector);
    void solve(std::span<double> values) const;

private:
    void forward(std::span<double> values) const;
    void backward(std::span<double> values) const;
    [[nodiscard]] double* values_of(const Panel& panel) const { return diagonals_[panel.first]; }
    void subtract_upper(const kernels::Product& product);
    void update(const Panel& target, const Panel& source, Index begin, Index end);
    void eliminate(const Panel& panel, std::span<const double> diagonal, double least_pivot);
    // precise.cpp
    [[nodiscard]] Wide wide(const double* entry) const;
    void update_precisely(const Panel& target, const Panel& source, Index begin, Index end);
    void eliminate_precisely(const Panel& panel, std::span<const double> diagonal,
                             double least_pivot);

    Analysis analysis_;
    Context& context_;
    std::vector<double> values_;
    std::vector<double> lows_;
    std::vector<double*> diagonals_;  // The factor's own entries there are inverted.
    std::vector<std::int32_t> panel_of_;
    std::vector<std::int32_t> positions_;  // Of each row, in the panel that is being updated.
    std::vector<double> scratch_;
    OuterProducts outer_products_;
};

}  // namespace corewolfe::cholesky
