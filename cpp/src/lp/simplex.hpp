// A warm-started dual simplex method for small dense linear programs.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "lp/basis.hpp"
#include "lp/edge_lengths.hpp"
#include "lp/ratio_test.hpp"
#include "lp/tableau.hpp"

namespace corewolfe::lp {

struct Column {
    double cost = 0;
    double lower = 0;  ///< Finite.
    /// May be infinite if the starting multipliers leave the reduced cost non-negative.
    double upper = kInfinity;
    double value = 0;  ///< On entry, the bound to prefer in a tie.
    bool basic = false;
};

struct Row {
    double limit = 0;
    bool equality = false;
    double multiplier = 0;  ///< On entry, where to start. Never negative for an inequality.
    bool binding = false;   ///< In the basis, or with a multiplier.
};

/// In nanoseconds, by a fixed model.
inline double pivot_cost(double rows, double columns) {
    return 500 + 20 * rows + columns * (4 + 0.08 * rows);
}

/// It is told the cost of the pivots as they are made, and may throw.
using Meter = std::function<void(double)>;

/// Minimises `cost . x` subject to `A x <= limit` (or `=`) and bounds on x.
///
/// Rows and columns come and go between solves, each of which starts from the last basis. The
/// reduced costs are `cost + A' multipliers`. The caller scales entries and reduced costs to the
/// order of 1; x may have any scale.
class Simplex {
public:
    explicit Simplex(Context& context, Meter meter = nullptr)
        : context_(context), meter_(std::move(meter)), tableau_(context) {}

    void clear();
    /// `entries` has a row for each of the program's rows, and a column for each new one.
    void add_columns(std::span<const Column> columns, const Block& entries);
    /// `entries` has a row for each new row, and a column for each of the program's columns.
    void add_rows(std::span<const Row> rows, const Block& entries);
    /// Keeps those at the increasing positions `kept`, which must include all that are basic or
    /// binding.
    void keep_columns(std::span<const Index> kept);
    void keep_rows(std::span<const Index> kept);
    void set_limit(Index row, double limit) { rows_[row].limit = limit; }
    void set_limits(Index column, double lower, double upper);
    /// Trades speed for accuracy: later solves accept only infeasibilities near rounding level.
    void tighten();

    /// Returns whether it reached an optimum. If not, x may violate rows and bounds.
    [[nodiscard]] bool solve();
    /// After a solve that failed because no x is feasible, moves the multipliers some way along the
    /// ray that proves it. Columns that are worth adding then show in their reduced costs.
    void follow_ray();

    [[nodiscard]] const std::vector<Column>& columns() const { return columns_; }
    [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }

private:
    // simplex.cpp: the pivots.
    bool pivot_until_feasible();
    [[nodiscard]] Index choose_leaving(std::span<const Index> excluded) const;
    /// The ratio test and its updates. Returns false if the dual is unbounded along this row.
    bool step_on_row(Index leaving);
    void update_costs(double step);
    void update_basis(Index leaving, Index entering, double due, bool due_at_upper);
    void flip(std::span<const Index> columns);
    void exchange(Index i, Index j, bool leaves_at_upper);
    void count_pivots(double count) const;
    void perturb(double size);
    void publish();

    // refinement.cpp: the defences against rounding.
    void refresh();
    bool refine_costs();
    void multiply_rows(std::span<const double> x, std::span<double> out);
    bool refine_values();
    bool release_negative_multipliers();
    void rebuild_tableau();
    void move_to_due_bounds();

    Context& context_;
    Meter meter_;
    Block matrix_;
    std::vector<Column> columns_;
    std::vector<Row> rows_;

    Tableau tableau_;
    std::vector<Basic> basics_;
    Nonbasics nonbasics_;
    EdgeLengths edge_lengths_;
    RatioTest ratio_test_;
    std::vector<double> pivot_row_;
    std::vector<double> pivot_column_;
    std::vector<double> moves_;

    // Reduced costs this close to zero are ties: a few thousand roundings of numbers of order 1.
    static constexpr double kTie = 1e-12;
    // Infeasibility that is accepted, as a fraction of |x|_1: rounding times a fair condition
    // number.
    static constexpr double kFeasibility = 1e-11;
    static constexpr double kTightest = 8 * kEpsilon;
    double feasibility_ = kFeasibility;
    double value_scale_ = 0;
};

}  // namespace corewolfe::lp
