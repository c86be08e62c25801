// The choice between the engines, by their estimated cost and memory.
#pragma once

#include "piecewise/first_order/solver.hpp"

namespace corewolfe::piecewise {

class Handover {
public:
    /// For tests, the variable COREWOLFE_ENGINE may force "simplex" or "first_order".
    Handover(const Program& program, double tol);

    /// A sample of one row in this many gives a start that is worth its cost. Zero if none does.
    [[nodiscard]] Index thinning() const;
    /// Whether the simplex should start, from a fit with this many columns in use. A warm one also
    /// tells how many rows have a multiplier.
    [[nodiscard]] bool starts_with_simplex(std::optional<Index> active, Index support) const;

    /// Whether nobody would wait for a basis of this size.
    [[nodiscard]] bool is_instant(Index active) const;
    /// To be told the relative gap after each round that is certified.
    [[nodiscard]] bool stagnated(const FirstOrder& rounds, double gap);
    [[nodiscard]] bool simplex_is_next(const FirstOrder& rounds, double gap, bool stagnant) const;
    [[nodiscard]] bool can_pivot() const { return forced_ != Engine::first_order; }

private:
    enum class Engine : std::uint8_t { any, simplex, first_order };

    [[nodiscard]] double finishing_cost(const FirstOrder& rounds) const;
    [[nodiscard]] double saved_by_a_round(const FirstOrder& rounds) const;

    const Program& program_;
    double tol_;
    double pass_;
    Index free_;
    Engine forced_ = Engine::any;
    // The gap when it last halved, and the rounds' cost by then.
    double halved_gap_ = kInfinity;
    double spent_at_halving_ = 0;
};

}  // namespace corewolfe::piecewise
