// The engine for a small basis where the losses are smooth: Newton's method on a working set.
#pragma once

#include <memory>
#include <optional>

#include "piecewise/first_order/point.hpp"
#include "piecewise/judge.hpp"
#include "piecewise/newton/descent.hpp"

namespace corewolfe::piecewise {

/// It is to curved losses what the simplex is to linear ones: it ends on the exact optimum, and a
/// good start saves it most of its work.
class Newton {
public:
    /// Whether every loss is a square, on one side or both, and every column has nothing but its
    /// penalty.
    static bool suits(const Program& program);

    Newton(const Program& program, Trial start, bool on_all_columns, Judge& judge,
           Context& context);
    Newton(const Newton&) = delete;
    Newton& operator=(const Newton&) = delete;

    /// Takes a few steps, for about the budget at most, and offers where they lead. Returns false
    /// once no more can help.
    bool step(Goal goal, double budget);

    /// As it was last offered.
    [[nodiscard]] const Point& point() const { return point_; }
    /// Of the last call of `step`, in the units of pass_cost.
    [[nodiscard]] double last_cost() const { return last_cost_; }

private:
    /// These return whether the working set has changed.
    bool choose_columns();
    bool choose_rows();
    void start_descent();
    void offer();

    const Program& program_;
    Judge& judge_;
    Context& context_;
    Point point_;
    std::vector<Index> cols_;
    std::optional<std::vector<Index>> rows_;  // Unless it holds them all.
    bool may_leave_rows_ = true;
    Program part_;
    std::unique_ptr<Descent> descent_;
    double last_cost_ = 0;
    int steps_ = 0;  // On this working set.
    int failures_ = 0;
};

}  // namespace corewolfe::piecewise
