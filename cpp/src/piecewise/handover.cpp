#include "piecewise/handover.hpp"

#include <cstdlib>

#include "lp/simplex.hpp"
#include "matrix/checks.hpp"
#include "piecewise/newton/newton.hpp"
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

bool fits_in_memory(Index basis) { return simplex_memory(basis) < kMostMemory; }

}  // namespace

Handover::Handover(const Program& program, double tol, Context& context)
    : program_(program),
      tol_(tol),
      pass_(pass_cost(program.matrix())),
      free_(program.terms.count_free(program.cols())),
      plan_(program, context),
      allowed_{!program.terms.curved(), true, true, Newton::suits(program)} {
    const char* variable = std::getenv("COREWOLFE_ENGINE");
    if (variable == nullptr || *variable == '\0') return;
    constexpr std::array<std::string_view, 4> kNames{"simplex", "first_order", "interior",
                                                     "newton"};
    const auto forced = std::ranges::find(kNames, variable) - kNames.begin();
    if (forced == std::ssize(kNames))
        reject("COREWOLFE_ENGINE is '", variable,
               "', but must be simplex, first_order, interior or newton");
    if (!allowed_[forced]) return;
    allowed_ = {};
    allowed_[forced] = true;
}

bool Handover::interior_within(double budget) {
    // Where the coreset is the rows with a multiplier, the simplex's is the smallest.
    if (!program_.terms.two_sided()) budget -= kWorthOfVertex;
    if (program_.stack() != nullptr) budget /= kDearerOnStack;
    return allows(Engine::interior) && plan_.cost_within(budget) < budget;
}

double Handover::doubt(bool warm) const {
    if (warm) return 1;
    const auto one_in = static_cast<double>(thinning());
    // A fit to one row in t misplaces a number of rows that goes as the root of t.
    return one_in > 0 ? std::sqrt(one_in) : kInfinity;
}

double Handover::doubt_from_cold() const {
    const Stack* stack = program_.stack();
    return stack != nullptr && free_ == stack->cols() - stack->first_threshold() ? 0 : kInfinity;
}

double Handover::loaded_rows() const {
    auto loaded = static_cast<double>(program_.rows());
    for (std::size_t kind = 0; kind < program_.kind_weights.size(); ++kind)
        loaded -= program_.terms.kinds[kind].constrains() ? program_.kind_weights[kind] : 0;
    return loaded;
}

/// Of the simplex on so many columns, with no rounds before it.
double Handover::opening_cost(Index columns, double doubt) const {
    const Index basis = std::min(columns, program_.rows());
    if (!can_pivot() || !fits_in_memory(basis)) return kInfinity;
    const auto k = static_cast<double>(basis + 1);
    const auto rows = static_cast<double>(program_.rows());
    const double loaded = loaded_rows() + k;
    const double held = std::min(
        rows, 2 * kBandWidth * doubt * std::sqrt(k * std::clamp(loaded, k, std::max(rows, k))));
    return kPassesSavedIfTall * pass_ + kPivotsPerFree * k * lp::pivot_cost(k, held);
}

/// Its basis has the free columns, and seldom half of what else it could have.
bool Handover::simplex_suits_stack(bool warm) {
    const Index basis = std::max(free_, std::min(program_.cols(), program_.rows()) / 2);
    const double cost = opening_cost(basis, 2 * free_ < program_.cols() ? 1 : doubt(warm));
    return cost < kLongestWait && !interior_within(cost);
}

/// With so many columns in its working set, and so many rows that have a multiplier.
double Handover::newton_cost(Index columns, Index rows, bool warm) const {
    if (!allows(Engine::newton) || !fits_in_memory(columns)) return kInfinity;
    const Matrix& matrix = program_.matrix();
    const auto k = static_cast<double>(columns);
    // The columns in use are the fuller ones.
    const double all = k / static_cast<double>(matrix.cols());
    const double share = matrix.dense() ? all : std::sqrt(std::sqrt(all));
    // As the columns come to fit every such row, the program turns into a linear one.
    const double spare = std::max(1 - k / static_cast<double>(rows), kLeastSpareRows);
    const double steps = (warm ? kStepsFromWarm : kStepsFromCold) / (spare * spare);
    const double model = 2 * cholesky::Analysis::dense_cost(k) + 4 * kModelEntryCost * k * k;
    return kHessiansFromCold * Hessian::cost(matrix, rows, columns, share) + kPassesSaved * pass_ +
           steps * (model + 2 * share * pass_);
}

double Handover::smooth_rounds_cost() const {
    // Wide data is solved on a small part of its columns.
    if (program_.cols() > program_.rows()) return kPassesIfWide * pass_;
    return (program_.matrix().dense() ? kPassesOfRounds : kPassesIfSparse) * pass_;
}

bool Handover::starts_with_newton(std::optional<Index> active) {
    if (!allows(Engine::first_order)) return allows(Engine::newton);
    const Index columns =
        active ? std::min(*active + *active / 2, program_.cols()) : program_.cols();
    const double cost = newton_cost(columns, program_.rows(), active.has_value());
    most_on_basis_ = kOverrun * std::max(cost, smooth_rounds_cost());
    return cost < smooth_rounds_cost();
}

bool Handover::affords_all_columns(Index active) const {
    const double whole = newton_cost(program_.cols(), program_.rows(), active > 0);
    if (active == 0) return program_.cols() < program_.rows() && std::isfinite(whole);
    return whole < 2 * newton_cost(active, program_.rows(), true);
}

bool Handover::starts_with_interior(bool warm) {
    if (!allows(Engine::first_order))
        return interior_within(kInfinity) && !can_pivot() && !allows(Engine::newton);
    if (allows(Engine::newton) && 2 * free_ < program_.cols())
        return !warm && program_.cols() <= program_.rows() &&
               interior_within(std::min(newton_cost(program_.cols(), program_.rows(), false),
                                        smooth_rounds_cost() / kShareIfSmooth));
    if (program_.stack() != nullptr) {
        if (simplex_suits_stack(warm)) return false;
        if (interior_within(kPassesOfRounds * pass_)) return true;
    }
    // Rounds are good at choosing columns, and quick to a first answer where nothing else is.
    if (2 * free_ < program_.cols()) return false;
    return interior_within(
        std::min({opening_cost(free_, doubt(warm)),
                  newton_cost(program_.cols(), program_.rows(), warm), kLongestWait}));
}

Index Handover::thinning() const {
    const Matrix& matrix = program_.matrix();
    if (!(can_pivot() || allows(Engine::newton)) || !fits_in_memory(free_)) return 0;
    // The few constraints that bind are found sooner than a sample, which lacks most, is solved.
    if (doubt_from_cold() == 0 && loaded_rows() < 1) return 0;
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

bool Handover::starts_with_simplex(std::optional<Index> active, Index support, bool warm) {
    if (!can_pivot() || !allows(Engine::first_order)) return can_pivot();
    if (program_.stack() != nullptr) return simplex_suits_stack(warm);
    if (free_ == program_.cols()) return opening_cost(free_, doubt(warm)) < kLongestWait;
    if (!active) return false;
    if (thinning() > 0) return pivots_cost(std::max(*active, free_)) < pass_ + kInstant;
    return support < kFewRows && *active < kFewColumns;
}

bool Handover::is_instant(Index active) const {
    return can_pivot() && spent_on_basis_ == 0 && pivots_cost(active) < kInstant;
}

bool Handover::stagnated(const FirstOrder& rounds, double gap) {
    if (gap < halved_gap_ / 2) {
        cost_of_halving_ =
            (rounds.spent() - spent_at_halving_) / std::log2(std::min(halved_gap_, 2.0) / gap);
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

double Handover::rounds_to_go(const FirstOrder& rounds, double gap) const {
    return rounds.spent() * (std::pow(gap / std::max(tol_, kEpsilon), kWorkPerGap) - 1);
}

bool Handover::simplex_is_next(const FirstOrder& rounds, double gap, bool stagnant) const {
    if (!can_pivot() || !fits_in_memory(rounds.active())) return false;
    if (stagnant) return true;
    if (rounds.spent() < spent_on_basis_) return false;
    // The worst start costs the simplex as much again. Another round is worth more than it costs,
    // unless rounds have been promising that for long.
    const double saving = rounds.unrest() * finishing_cost(rounds);
    if (saving > rounds.last_round_cost() && rounds.spent() < kPatience * saving) return false;
    if (is_instant(rounds.active())) return true;

    const double simplex = finishing_cost(rounds) + saving;
    if (simplex < rounds.spent()) return true;
    const double to_go = rounds_to_go(rounds, gap);
    const double allowed =
        kBytesPerValue * static_cast<double>(program_.matrix().stored()) + kSpareBytes;
    // Memory is worth more the more time it saves.
    return simplex <= std::min(to_go, kTrustOfSimplex * rounds.spent()) &&
           simplex_memory(rounds.active()) < allowed * std::min(to_go / simplex, kMostAllowances);
}

Engine Handover::after_smooth_round(const FirstOrder& rounds, double gap, bool stagnant) {
    // Each digit costs about as much as the last.
    const double to_go = std::max(cost_of_halving_, rounds.spent() - spent_at_halving_) *
                         std::log2(gap / std::max(tol_, kEpsilon));
    const double by_rounds =
        stagnant ? kInfinity : std::min(to_go, kTrustOfInterior * rounds.spent());
    const double newton =
        rounds.spent() < spent_on_basis_
            ? kInfinity
            : (1 + rounds.unrest()) * newton_cost(rounds.active(), rounds.point().support(), true);
    if (interior_within(std::min(newton, by_rounds / kShareIfSmooth))) return Engine::interior;
    if (!(newton < by_rounds)) return Engine::first_order;
    most_on_basis_ = stagnant ? kInfinity : spent_on_basis_ + kOverrun * newton + rounds.spent();
    return Engine::newton;
}

Engine Handover::after_round(const FirstOrder& rounds, double gap, bool stagnant) {
    if (allows(Engine::newton)) return after_smooth_round(rounds, gap, stagnant);
    const bool pivots = simplex_is_next(rounds, gap, stagnant);
    const double simplex = can_pivot() && fits_in_memory(rounds.active())
                               ? (1 + rounds.unrest()) * finishing_cost(rounds)
                               : kInfinity;
    const double by_rounds = std::min({rounds_to_go(rounds, gap), kTrustOfInterior * rounds.spent(),
                                       std::max(simplex, rounds.spent())});
    if (interior_within(pivots || stagnant ? simplex : by_rounds)) return Engine::interior;
    if (pivots && !stagnant && spent_on_basis_ == 0)
        most_on_basis_ = kOverrun * (simplex + rounds.spent());
    return pivots ? Engine::simplex : Engine::first_order;
}

Engine Handover::after_work(Engine engine, double work) {
    spent_on_basis_ += work;
    // What slows Newton's method slows the interior engine too.
    if (interior_within(spent_on_basis_ / (engine == Engine::newton ? kOverrun : 1)))
        return Engine::interior;
    if (spent_on_basis_ < most_on_basis_) return engine;
    most_on_basis_ = halved_gap_ = kInfinity;
    return Engine::first_order;
}

std::optional<Engine> Handover::after_stall(Engine stalled, Index active, double gap,
                                            double budget) {
    if (gap < kRoundingGap) return std::nullopt;
    allowed_[static_cast<int>(stalled)] = stalled == Engine::interior && plan_.raise_precision();
    most_on_basis_ = kInfinity;
    if (newton_cost(std::min(active, program_.rows()), program_.rows(), true) <
        std::min(kLongestWait, budget))
        return Engine::newton;
    const double simplex = opening_cost(std::max(active, free_), kInfinity);
    if (interior_within(std::min(simplex, budget))) return Engine::interior;
    if (simplex < std::min(kLongestWait, budget)) return Engine::simplex;
    if (interior_within(budget)) return Engine::interior;
    if (stalled == Engine::simplex || gap < kGapOfRounds || std::isfinite(budget))
        return std::nullopt;
    return allows(Engine::first_order) ? std::optional(Engine::first_order) : std::nullopt;
}

}  // namespace corewolfe::piecewise
