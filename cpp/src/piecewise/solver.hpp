// The first-order solver: rounds of dual coordinate ascent on a working set.
#pragma once

#include <optional>
#include <vector>

#include "piecewise/dual_ascent.hpp"
#include "piecewise/working_set.hpp"

namespace corewolfe::piecewise {

/// Its memory is linear in the data, however many columns are active. It proves nothing itself:
/// after each round, its user evaluates the weights and a feasible z for the certificate.
class Solver {
public:
    /// The start needs no image or scores. If it has no weights, the first columns are those where
    /// `promise` is largest in size.
    Solver(Program program, Point start, std::vector<double> promise, DualAscent::Sizes typical,
           Context& context);
    Solver(const Solver&) = delete;
    Solver& operator=(const Solver&) = delete;

    /// Returns false if the point is no longer finite, and so of no use.
    bool run_round();

    /// After a round, its z meets the bounds and the equalities.
    [[nodiscard]] const Point& point() const { return point_; }
    /// That z, with its image brought nearly under the level. See repair.hpp.
    [[nodiscard]] std::vector<double> repaired();

    /// Its weights, intercept and scores, improved. Nothing while that is not worth its cost.
    [[nodiscard]] std::optional<Point> polished();

    /// A rough relative error of the weights, up to 1: their last change, and what was left out.
    [[nodiscard]] double unrest() const { return unrest_; }
    /// In the units of pass_cost.
    [[nodiscard]] double spent() const { return spent_; }
    [[nodiscard]] double last_round_cost() const { return last_round_cost_; }
    [[nodiscard]] const Program& program() const { return program_; }

private:
    void choose_working_set();
    void evaluate();
    [[nodiscard]] Index mending_sweeps() const;

    Program program_;
    Context& context_;
    Point point_;
    std::vector<double> promise_;
    Submatrix part_;
    DualAscent ascent_;
    Movement movement_;
    Index rounds_ = 0;
    Index epochs_ = 0;
    double unrest_ = 1;
    double spent_ = 0;
    double last_round_cost_ = 0;
};

}  // namespace corewolfe::piecewise
