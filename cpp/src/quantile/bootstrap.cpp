#include "quantile/bootstrap.hpp"

#include <atomic>
#include <thread>

#include "piecewise/iteration.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::quantile {
namespace {

// A draw changes the best objective by about one row's share, and is solved to this part of that.
constexpr double kShareOfRow = 1e-3;
constexpr Index kMostSteps = 1000;
// A draw that takes more rounds than this from the fit's band is left to the whole solver.
constexpr int kMostRounds = 12;
// A warm start's band, times this, spares most draws a second round.
constexpr double kWiderBand = 1.5;
// Exponential numbers come from a table with so many bits, as logarithms would slow the draws.
constexpr unsigned kTableBits = 14;

using piecewise::Fit;
using piecewise::Program;

/// What all the draws share: the fit's residuals, its basis, and the rows' sides.
class Refitter {
public:
    Refitter(const Program& program, Fit fit, const Resampling& resampling, Context& context)
        : program_(program),
          resampling_(resampling),
          tol_(std::clamp(kShareOfRow / static_cast<double>(program.rows()), 1e-9, kDefaultTol)),
          start_{std::move(fit)},
          exponentials_(std::size_t{1} << kTableBits) {
        for (double place = 0.5; double& value : exponentials_)
            value = -std::log(place++ / static_cast<double>(exponentials_.size()));
        start_.evaluate(program, context);
        sides_ = piecewise::Sides::of(program, start_);
        piecewise::Handover handover(program, tol_, context);
        pivots_ = !handover.starts_with_interior(true) &&
                  handover.starts_with_simplex(program.cols(), 0, true);
    }

    /// The draw's fit, and whether it converged.
    [[nodiscard]] std::pair<Fit, bool> refit(Index draw, Context& context) const {
        const std::vector<double> weights = weights_of(draw);
        Program drawn = program_;
        drawn.weights = weights;
        if (std::optional<Fit> fit = pivots_ ? by_pivots(drawn, context) : std::nullopt)
            return {std::move(*fit), true};
        drawn = measured(drawn);
        Certificate certificate;
        piecewise::ProgramIteration iteration(drawn, tol_, context, certificate, {{start_.fit}});
        iteration.run(kMostSteps);
        return {iteration.proof().fit(), certificate.closed(kDefaultTol)};
    }

private:
    [[nodiscard]] std::vector<double> weights_of(Index draw) const {
        const std::uint64_t stream = scramble(scramble(resampling_.seed) + draw);
        std::vector<double> weights(program_.rows());
        for (Index i = 0; i < program_.rows(); ++i) {
            const Index cluster = resampling_.clusters.empty() ? i : resampling_.clusters[i];
            const double exponential =
                exponentials_[scramble(stream + cluster) >> (64 - kTableBits)];
            const double spread = resampling_.spreads[i];
            weights[i] = program_.weight(i) * (1 - spread + spread * exponential);
        }
        return weights;
    }

    /// A vertex that leaves every row on its side is optimal, and a draw needs no proof of that.
    [[nodiscard]] std::optional<Fit> by_pivots(const Program& drawn, Context& context) const {
        const double band =
            kWiderBand * piecewise::kBandWidth * std::sqrt(static_cast<double>(drawn.width()));
        piecewise::Simplex simplex(drawn, context);
        simplex.open(start_, {{.z = sides_,
                               .band = band,
                               .widening = piecewise::kRoughStart,
                               .holds_all_between = true,
                               .unproven = true}});
        piecewise::Trial trial;
        for (int round = 0; round < kMostRounds; ++round) {
            simplex.solve();
            trial.fit = simplex.fit();
            trial.evaluate(drawn, context);
            if (!simplex.price(trial))
                return simplex.solved() ? std::optional(trial.fit) : std::nullopt;
            simplex.exchange(trial);
        }
        return std::nullopt;
    }

    const Program& program_;
    const Resampling& resampling_;
    double tol_;
    piecewise::Trial start_;
    piecewise::Sides sides_;
    std::vector<double> exponentials_;
    bool pivots_ = false;
};

}  // namespace

Draws bootstrap(const piecewise::Program& program, const piecewise::CallersFit& fit,
                std::span<const Index> chosen, const Resampling& resampling,
                std::optional<int> threads, const std::function<void(Index)>& poll) {
    std::atomic<Index> done = 0;
    std::atomic<Index> unconverged = 0;
    std::atomic<bool> called_off = false;
    Context shared(threads, [&] {
        try {
            poll(done);
        } catch (...) {
            called_off = true;
            throw;
        }
    });
    // Only the calling thread may poll, so the others hear from it.
    const auto listen = [&, caller = std::this_thread::get_id()] {
        if (std::this_thread::get_id() == caller) shared.checkpoint();
        if (called_off) throw OutOfTime{};
    };
    const SparseVector centres = program.matrix().centres();
    const Refitter refitter(program, fit.centred(centres), resampling, shared);
    std::vector<double> values(resampling.draws * chosen.size());
    shared.for_each({resampling.draws, 1}, [&](Index draw, Index, Index) {
        try {
            Context context(1, listen);
            const auto [found, converged] = refitter.refit(draw, context);
            const std::vector<double> all =
                piecewise::CallersFit::of(found, centres, true).plain().dense();
            for (Index k = draw * std::ssize(chosen); const Index j : chosen) values[k++] = all[j];
            unconverged += converged ? 0 : 1;
            ++done;
        } catch (const OutOfTime&) {
            return;
        }
    });
    return {std::move(values), unconverged};
}

}  // namespace corewolfe::quantile
