// The program on its data, and smaller programs that stand for it.
#pragma once

#include <cstdint>
#include <memory>

#include "matrix/stack.hpp"
#include "piecewise/terms.hpp"

namespace corewolfe::piecewise {

/// Sizes that a sample of the rows shows. They are medians, which outliers do not move.
struct Scales {
    double centre = 0;  ///< Of the targets, if the intercepts make up for it.
    double target = 0;  ///< The size of a target that is not zero.
    double spread = 0;  ///< Of the targets around their centre.
};

/// The vectors of a program that owns them.
struct Rows {
    std::vector<std::uint8_t> kinds;
    std::vector<double> targets = {};
    std::vector<double> weights = {};
};

struct Program {
    Terms terms;
    CheckedMatrix data;
    // These may be empty: for the first kind, for each kind's own target, and for ones.
    std::span<const std::uint8_t> kinds = {};
    std::span<const double> targets = {};
    std::span<const double> weights = {};
    std::shared_ptr<const Rows> owned = nullptr;
    // These two follow from the rest. See measured().
    std::vector<double> kind_weights = {};
    Scales scales = {};

    static Program owning(Terms terms, CheckedMatrix data, Rows rows);
    /// For other terms with the same kinds of row.
    void set_terms(Terms other);

    [[nodiscard]] const Matrix& matrix() const { return *data.matrix; }
    /// Null, unless the matrix is one. Its rows and columns are then equilibrated.
    [[nodiscard]] const Stack* stack() const { return dynamic_cast<const Stack*>(&matrix()); }
    [[nodiscard]] Index rows() const { return matrix().rows(); }
    [[nodiscard]] Index cols() const { return matrix().cols(); }
    /// The columns and the intercepts together.
    [[nodiscard]] Index width() const { return cols() + std::ssize(terms.intercept_costs); }
    [[nodiscard]] int kind_number(Index i) const { return kinds.empty() ? 0 : kinds[i]; }
    [[nodiscard]] const RowKind& kind(Index i) const { return terms.kinds[kind_number(i)]; }
    [[nodiscard]] double target(Index i) const {
        return targets.empty() ? kind(i).target : targets[i];
    }
    [[nodiscard]] double weight(Index i) const { return weights.empty() ? 1 : weights[i]; }
    /// A row with no weight has no loss, even if its slope is infinite.
    [[nodiscard]] double weighted(Index i, double value) const {
        return weight(i) > 0 ? weight(i) * value : 0;
    }
    [[nodiscard]] double lower(Index i) const { return weighted(i, kind(i).lower); }
    [[nodiscard]] double upper(Index i) const { return weighted(i, kind(i).upper); }
    /// How far this multiplier is from the nearer of its row's limits.
    [[nodiscard]] double room(Index i, double z) const {
        return std::min(upper(i) - z, z - lower(i));
    }

    /// The sum of the rows' slopes on both sides, at a typical residual. Constraints do not count.
    [[nodiscard]] double total_slope() const {
        return total_slope(scales.spread > 0 ? scales.spread : 1);
    }
    [[nodiscard]] double total_slope(double residual) const;
    [[nodiscard]] std::vector<double> image_of(const SparseVector& z, Context& context) const;
    /// scores = A x and image += A'z, with the intercepts as A's last columns.
    void set_scores(std::span<const double> x, std::span<double> scores, Context& context) const;
    void add_image(const SparseVector& z, std::span<double> image, Context& context) const;

    /// A copy of some rows, with their own weights unless others are given.
    [[nodiscard]] Program subset(std::span<const Index> chosen, Context& context,
                                 std::vector<double> new_weights = {}) const {
        return subset(chosen, all_indices(cols()), context, std::move(new_weights));
    }
    /// Likewise on some columns, which must increase.
    [[nodiscard]] Program subset(std::span<const Index> chosen, std::span<const Index> columns,
                                 Context& context, std::vector<double> new_weights = {}) const;
    /// About `size` rows, reweighted to stand for all. A rare kind is thinned less.
    [[nodiscard]] Program sample(Index size, Context& context) const;
    /// The first rows of each kind at their limits, up to this share of the kind's weight. A
    /// negative share is for the lower limit.
    [[nodiscard]] SparseVector leading_multipliers(std::span<const double> shares) const;
};

/// The program with its weights added up by kind, and its scales.
Program measured(Program program);

/// The shares with which leading multipliers meet the intercepts' costs.
std::vector<double> shares_due(const Terms& terms, std::span<const double> kind_weights);

/// One row from each of `count` equal runs.
std::vector<Index> spread_rows(Index rows, Index count);

/// The median size of the values that are over `noise`, or else of those that are not zero.
double typical_size(std::vector<double> values, double noise = 0);

/// Whether two rows often agree in a column, as with counts and categories.
bool is_discrete(const Matrix& matrix);

/// Of one pass over the data, in nanoseconds. It is a fixed model, because timing a pass would make
/// the result differ from run to run.
inline double pass_cost(const Matrix& matrix) {
    return static_cast<double>(matrix.stored()) * (matrix.dense() ? 0.7 : 3) +
           20 * static_cast<double>(matrix.rows()) + 5 * static_cast<double>(matrix.cols());
}

}  // namespace corewolfe::piecewise
