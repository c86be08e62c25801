#include "piecewise/handover.hpp"

#include <cstdlib>

#include "matrix/checks.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Of one pivot for each of this many columns.
double pivots_cost(Index basis) {
    const auto k = static_cast<double>(basis);
    return k * (2000 + 100 * k + 0.3 * k * k);
}

/// The bytes that the simplex needs with this many columns.
double simplex_memory(Index basis) {
    return 50 * static_cast<double>(basis) * static_cast<double>(basis);
}

}  // namespace

Handover::Handover(const Program& program, double tol)
    : program_(program),
      tol_(tol),
      pass_(pass_cost(program.matrix())),
      free_(program.terms.count_free(program.cols())) {
    const char* variable = std::getenv("COREWOLFE_ENGINE");
    const std::string_view name = variable != nullptr ? variable : "";
    if (!name.empty() && name != "simplex" && name != "first_order")
        reject("COREWOLFE_ENGINE is '", name, "', but must be simplex or first_order");
    if (!name.empty()) forced_ = name == "simplex" ? Engine::simplex : Engine::first_order;
    if (!program.terms.linear()) forced_ = Engine::first_order;
}

Index Handover::thinning() const {
    const Matrix& matrix = program_.matrix();
    if (!can_pivot() || simplex_memory(free_) > kMostMemory) return 0;
    // A free column is in every basis, so a sample need not choose it, and may be smaller.
    const auto doubtful = static_cast<double>(matrix.cols() - free_);
    const double needed = kRowsPerFree * static_cast<double>(free_ + 1) +
                          (doubtful > 0 ? kRowsPerDoubtful * std::max(doubtful, 32.0) : 0);
    const Index thinning = 2 * free_ >= matrix.cols() ? kDenseThinning : kSparseThinning;
    if (static_cast<double>(matrix.rows()) < needed * static_cast<double>(thinning)) return 0;
    // A sample misses the rare columns and the ties of discrete data, which rounds settle well. It
    // is still sampled if the rounds would have to copy too much.
    const bool ties = program_.targets.empty() && doubtful > 0 && is_discrete(matrix);
    return ties && matrix.stored() <= kLargestCopy ? 0 : thinning;
}

bool Handover::starts_with_simplex(std::optional<Index> active, Index support) const {
    if (forced_ != Engine::any) return forced_ == Engine::simplex;
    // With no column in doubt, rounds have nothing to choose, and help only where no basis fits.
    if (free_ == program_.cols())
        return simplex_memory(std::min(free_, program_.rows())) < kMostMemory;
    if (!active) return false;
    if (thinning() > 0) return pivots_cost(std::max(*active, free_)) < pass_ + kInstant;
    return support < kFewRows && *active < kFewColumns;
}

bool Handover::is_instant(Index active) const {
    return can_pivot() && pivots_cost(active) < kInstant;
}

bool Handover::stagnated(const FirstOrder& rounds, double gap) {
    if (gap < halved_gap_ / 2) {
        halved_gap_ = gap;
        spent_at_halving_ = rounds.spent();
    }
    return rounds.spent() > kPatience * spent_at_halving_ &&
           rounds.spent() > kPassesInDoubt * pass_;
}

/// Of the simplex, from a good start.
double Handover::finishing_cost(const FirstOrder& rounds) const {
    const bool tall = program_.rows() > program_.cols();
    const double share = std::min(1.0, static_cast<double>(rounds.active()) / kFewColumns);
    const double passes = kPassesSaved + (tall ? share * kPassesSavedIfTall : 0);
    const bool dear = tall || is_instant(rounds.active());
    return (dear ? kPivotsPerColumnAtMost : kPivotsPerColumn) * pivots_cost(rounds.active()) +
           passes * pass_;
}

/// The worst start costs the simplex as much again.
double Handover::saved_by_a_round(const FirstOrder& rounds) const {
    return rounds.unrest() * finishing_cost(rounds);
}

bool Handover::simplex_is_next(const FirstOrder& rounds, double gap, bool stagnant) const {
    const double memory = simplex_memory(rounds.active());
    if (!can_pivot() || memory >= kMostMemory) return false;
    if (stagnant) return true;
    // Another round is worth more than it costs, unless rounds have been promising that for long.
    const double saving = saved_by_a_round(rounds);
    if (saving > rounds.last_round_cost() && rounds.spent() < kPatience * saving) return false;
    if (is_instant(rounds.active())) return true;

    const double simplex = finishing_cost(rounds) + saving;
    if (simplex < rounds.spent()) return true;
    const double rounds_to_go =
        rounds.spent() * (std::pow(gap / std::max(tol_, kEpsilon), kWorkPerGap) - 1);
    const double allowed =
        kBytesPerValue * static_cast<double>(program_.matrix().stored()) + kSpareBytes;
    // Memory is worth more the more time it saves.
    return simplex <= rounds_to_go &&
           memory < allowed * std::min(rounds_to_go / simplex, kMostAllowances);
}

}  // namespace corewolfe::piecewise
