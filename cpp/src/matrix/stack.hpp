// A matrix made of the rows of several maps, which stay where they lie.
#pragma once

#include "matrix/linear_map.hpp"

namespace corewolfe {

/// The maps have the same columns, the base ones. Each of the stack's columns is a multiple of a
/// base column, or a threshold, which has an entry in each row of one part and in no other.
class Stack final : public Matrix {
public:
    struct Part {
        std::shared_ptr<const LinearMap> map;
        /// The map's row for each of the stack's, in order. One may stand twice, with both signs.
        std::vector<Index> rows = {};
        std::vector<double> factors = {};
        /// Its entry in a row is the size of that row's factor, times its own.
        Index threshold = -1;
        /// The map is in the stack's own columns, and takes no factors from them.
        bool whole = false;
        Index first = 0;  ///< Among the stack's rows. The stack sets it.

        [[nodiscard]] Index size() const { return std::ssize(rows); }
    };
    /// The base columns come first, each once. Then come those that `repeated` lists again, and
    /// last the thresholds.
    struct Columns {
        Index base = 0;
        std::vector<Index> repeated;
        std::vector<double> factors;
    };

    Stack(std::vector<Part> parts, Columns columns);

    [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
    [[nodiscard]] const Columns& columns() const { return columns_; }
    [[nodiscard]] Index first_threshold() const {
        return columns_.base + std::ssize(columns_.repeated);
    }
    /// The sum of each base column's multiples in x.
    [[nodiscard]] SparseVector to_base(const SparseVector& x) const;
    /// The weights of a part's own rows that give the same sum as these of the stack's, which must
    /// be in order.
    [[nodiscard]] static SparseVector weights_on(const Part& part, const SparseVector& weights);
    /// Fills in the rest of a row whose base columns are given, and applies their factors.
    void spread(std::span<double> row) const;

    /// Whether most of its values are in dense parts.
    [[nodiscard]] bool dense() const override { return dense_; }
    /// It has none, and throws std::logic_error.
    [[nodiscard]] MatrixView view() const override;
    [[nodiscard]] Row row(Index i) const override;
    void multiply(const SparseVector& vector, std::span<double> out,
                  Context& context) const override;
    void add_rows(const SparseVector& weights, std::span<double> out,
                  Context& context) const override;
    void add_rows_exactly(const SparseVector& weights, std::span<ExactEntry> sums,
                          Context& context) const;
    void add_row_magnitudes(const SparseVector& weights, std::span<double> out) const override;
    [[nodiscard]] Block gather(std::span<const Index> rows, std::span<const Index> cols,
                               Context& context) const override;
    [[nodiscard]] std::unique_ptr<Matrix> copy(std::span<const Index> rows,
                                               std::span<const Index> cols,
                                               Context& context) const override;

    struct SparseRows {
        std::vector<double> values;
        std::vector<std::int32_t> columns;
        std::vector<Index> row_starts;
    };
    /// As `copy`, whatever the density. The rows must not repeat.
    [[nodiscard]] SparseRows sparse_copy(std::span<const Index> rows, std::span<const Index> cols,
                                         Context& context) const;

    /// Calls visit(i, j, value) for each entry of a part that is not zero, in no order.
    template <class Visitor>
    void visit_entries(const Part& part, Context& context, const Visitor& visit) const;

private:
    [[nodiscard]] Index base_of(Index j) const {
        return j < columns_.base ? j : columns_.repeated[j - columns_.base];
    }
    [[nodiscard]] std::size_t part_of(Index i) const;

    std::vector<Part> parts_;
    Columns columns_;
    std::vector<std::int32_t> repeats_;  // For each base column, its place in `repeated` or -1.
    bool dense_ = false;
};

template <class Visitor>
void Stack::visit_entries(const Part& part, Context& context, const Visitor& visit) const {
    // The last of the stack's rows that each of the map's is.
    const std::vector<std::int32_t> places = positions_in(part.rows, part.map->rows());
    const std::vector<double>& factors = columns_.factors;
    part.map->visit_entries(context, [&](Index row, Index j, double value) {
        for (Index l = places[row]; l >= 0 && part.rows[l] == row; --l) {
            const double entry = part.factors[l] * value;
            visit(part.first + l, j, part.whole ? entry : entry * factors[j]);
            if (part.whole || repeats_.empty() || repeats_[j] < 0) continue;
            const Index again = columns_.base + repeats_[j];
            visit(part.first + l, again, entry * factors[again]);
        }
    });
    for (Index l = 0; l < part.size() && part.threshold >= 0; ++l)
        visit(part.first + l, part.threshold, std::abs(part.factors[l]) * factors[part.threshold]);
}

}  // namespace corewolfe
