// The seen entries, and products with a matrix that has their pattern.
#pragma once

#include <span>
#include <vector>

#include "completion/loops.hpp"
#include "matrix/block.hpp"

namespace corewolfe::completion {

/// The solver's matrix is the caller's without its empty lines, and transposed if need be so that
/// it has no more rows than columns. It is stored by columns.
struct Entries {
    /// One side of the caller's matrix.
    struct Side {
        Index size = 0;
        std::vector<Index> used = {};  ///< The lines that have an entry.
    };

    explicit Entries(const MatrixView& observed);

    [[nodiscard]] Index height() const { return std::ssize(of_rows.used); }
    [[nodiscard]] Index width() const { return std::ssize(of_columns.used); }
    [[nodiscard]] Index count() const { return std::ssize(rows); }
    /// The length of an array with a number for each entry, and then zeros.
    [[nodiscard]] Index padded() const { return round_up(count(), kernels::kPadding); }

    /// Calls visit(p, row, column) for each entry.
    template <class Visitor>
    void visit(const Visitor& visit) const {
        for (Index j = 0; j < width(); ++j) {
            for (Index p = starts[j]; p < starts[j + 1]; ++p) visit(p, Index{rows[p]}, j);
        }
    }
    /// A number for each entry, as a result shows them, and the other way.
    [[nodiscard]] SparseVector shown(std::span<const double> numbers, double factor) const;
    [[nodiscard]] std::vector<double> taken_from(const SparseVector& flat) const;

    /// out = the entries of left * right'
    void sample(const Block& left, const Block& right, std::span<double> out,
                Context& context) const;
    /// right += factor * Y' * left, where Y has these numbers.
    void add_to_right(std::span<const double> y, double factor, const Block& left, Block& right,
                      Context& context) const;
    /// Y * right
    [[nodiscard]] Block times(std::span<const double> y, const Block& right,
                              Context& context) const;

    bool transposed = false;
    Side of_rows;
    Side of_columns;
    std::vector<Index> starts;
    std::vector<std::int32_t> rows;
    std::vector<double> values;
    /// The median size of the values that are not zero, or else zero.
    double typical = 0;

private:
    [[nodiscard]] Index flat_place(Index row, Index column) const;
    [[nodiscard]] std::vector<Index> in_callers_order() const;
    [[nodiscard]] Chunks chunks(Index factor_width) const;
    [[nodiscard]] Columns columns(Index begin, Index end, const Block& left,
                                  const Block& right) const;
};

}  // namespace corewolfe::completion
