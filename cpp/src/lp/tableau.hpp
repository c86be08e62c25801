// The dense simplex tableau, with delayed updates.
#pragma once

#include <span>
#include <vector>

#include "matrix/block.hpp"

namespace corewolfe::lp {

/// The matrix T in `basic + T * nonbasic = constant`.
///
/// A pivot is a rank-one change of all of T, and applying one at a time runs at the speed of
/// memory. A pivot reads only one row and one column, so changes are held back and applied in
/// batches, as a matrix product at the speed of arithmetic.
class Tableau {
public:
    explicit Tableau(Context& context) : context_(context) {}

    /// The matrix with every change applied. The caller may edit or resize it.
    Block& entries();

    void read_row(Index i, std::vector<double>& out);
    void read_column(Index j, std::vector<double>& out);
    /// out = T * weights
    void combine_columns(std::span<const Index> columns, std::span<const double> weights,
                         std::vector<double>& out);
    /// Exchanges basic variable i with nonbasic variable j, given that row and column as just read.
    void pivot(Index i, Index j, std::span<const double> row, std::span<const double> column);

private:
    Context& context_;
    // T = base - sum over k < pending of (left row k)' * (right row k).
    Block base_;
    Block left_;
    Block right_;
    Index pending_ = 0;
    std::vector<double> factors_;
};

}  // namespace corewolfe::lp
