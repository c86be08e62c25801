// The choice among the engines, by their estimated cost and memory.
#pragma once

#include "piecewise/first_order/solver.hpp"
#include "piecewise/interior/plan.hpp"

namespace corewolfe::piecewise {

enum class Engine : std::uint8_t { simplex, first_order, interior, newton };

/// What an engine will cost is known best for the interior one, and least for rounds. So the others
/// get a budget of counted work, which is what the interior one would cost.
class Handover {
public:
    /// For tests, the variable COREWOLFE_ENGINE may force one, by its name here.
    Handover(const Program& program, double tol, Context& context);

    /// Whether the interior engine should start, before a sample is solved for the others.
    [[nodiscard]] bool starts_with_interior(bool warm);
    /// A sample of one row in this many gives a start that is worth its cost. Zero if none does.
    [[nodiscard]] Index thinning() const;
    /// How far a start may be out, where 1 is as far as the optimum is from that of other such
    /// rows.
    [[nodiscard]] double doubt(bool warm) const;
    /// Likewise for the constant fit. A threshold is free, but cannot run away.
    [[nodiscard]] double doubt_from_cold() const;
    /// Whether the simplex should start, from a fit with this many columns in use. A warm one also
    /// tells how many rows have a multiplier.
    [[nodiscard]] bool starts_with_simplex(std::optional<Index> active, Index support, bool warm);

    /// Likewise Newton's method, which then gets its budget.
    [[nodiscard]] bool starts_with_newton(std::optional<Index> active);
    /// Whether it should take every column at once, and not grow a working set from so many.
    [[nodiscard]] bool affords_all_columns(Index active) const;

    /// Whether nobody would wait for a basis of this size.
    [[nodiscard]] bool is_instant(Index active) const;
    /// To be told the relative gap after each round that is certified.
    [[nodiscard]] bool stagnated(const FirstOrder& rounds, double gap);
    [[nodiscard]] Engine after_round(const FirstOrder& rounds, double gap, bool stagnant);
    /// To be told the work of the simplex, or of Newton's method, as it goes.
    [[nodiscard]] Engine after_work(Engine engine, double work);
    [[nodiscard]] double work_left() const { return most_on_basis_ - spent_on_basis_; }
    /// The engine that may yet help once one has stalled at this gap, with so many columns in use.
    [[nodiscard]] std::optional<Engine> after_stall(Engine stalled, Index active, double gap,
                                                    double budget);

    /// The rows that are losses. A constraint has no multiplier unless it binds.
    [[nodiscard]] double loaded_rows() const;
    [[nodiscard]] bool can_pivot() const { return allows(Engine::simplex); }
    [[nodiscard]] Plan& plan() { return plan_; }

private:
    [[nodiscard]] bool allows(Engine engine) const { return allowed_[static_cast<int>(engine)]; }
    [[nodiscard]] bool interior_within(double budget);
    [[nodiscard]] bool simplex_suits_stack(bool warm);
    [[nodiscard]] double opening_cost(Index columns, double doubt) const;
    [[nodiscard]] double newton_cost(Index columns, Index rows, bool warm) const;
    [[nodiscard]] double smooth_rounds_cost() const;
    [[nodiscard]] double finishing_cost(const FirstOrder& rounds) const;
    [[nodiscard]] double rounds_to_go(const FirstOrder& rounds, double gap) const;
    [[nodiscard]] Engine after_smooth_round(const FirstOrder& rounds, double gap, bool stagnant);
    [[nodiscard]] bool simplex_is_next(const FirstOrder& rounds, double gap, bool stagnant) const;

    const Program& program_;
    double tol_;
    double pass_;
    Index free_;
    Plan plan_;
    std::array<bool, 4> allowed_;
    // The gap when it last halved, and the rounds' cost by then.
    double halved_gap_ = kInfinity;
    double spent_at_halving_ = 0;
    double cost_of_halving_ = 0;  // What each halving cost since the time before.
    // The work of the engine for a small basis, which is the simplex or Newton's method.
    double spent_on_basis_ = 0;
    double most_on_basis_ = kInfinity;  // Beyond this, rounds get another turn.
};

}  // namespace corewolfe::piecewise
