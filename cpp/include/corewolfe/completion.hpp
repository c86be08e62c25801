// A matrix of low rank, from some of its entries.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"

namespace corewolfe {

namespace completion {
struct Entries;
}

enum class CompletionLoss : std::uint8_t { absolute, squared };

/// The matrix is the sum over k of `singular_values[k]` times the outer product of column k of
/// `left` and column k of `right`. Those rank-one atoms are the coreset, and `x` repeats their
/// weights. `dual` is over the seen entries, with entry (i, j) at `i * columns + j`.
struct CompletionResult : Result {
    std::vector<double> left = {};             ///< Row after row, with orthonormal columns.
    std::vector<double> singular_values = {};  ///< Largest first.
    std::vector<double> right = {};            ///< Likewise, with a row for each column.

    [[nodiscard]] double predict(Index row, Index column) const;
};

/// Minimises the summed loss on the seen entries, over matrices whose nuclear norm is at most
/// `radius`. It keeps a copy of those entries.
class MatrixCompletion {
public:
    /// Every entry that a sparse view stores is seen, zeros too. In a dense one, NaN marks a gap.
    MatrixCompletion(const MatrixView& observed, double radius,
                     CompletionLoss loss = CompletionLoss::absolute);

    [[nodiscard]] Index rows() const;
    [[nodiscard]] Index columns() const;
    /// The same entries, which are shared.
    [[nodiscard]] MatrixCompletion with_radius(double radius) const;

private:
    friend CompletionResult solve(const MatrixCompletion&, const Method&, const Settings&,
                                  const CompletionResult*);
    std::shared_ptr<const completion::Entries> entries_;
    double radius_;
    CompletionLoss loss_;
};

/// Only `Corrective` solves it. `warm_start` may come from other entries, another radius and
/// another loss, for a matrix of the same shape.
CompletionResult solve(const MatrixCompletion& problem, const Method& method = Corrective{},
                       const Settings& settings = {}, const CompletionResult* warm_start = nullptr);

}  // namespace corewolfe
