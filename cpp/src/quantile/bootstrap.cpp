#include "quantile/bootstrap.hpp"

#include <atomic>
#include <thread>

#include "piecewise/iteration.hpp"

namespace corewolfe::quantile {
namespace {

// A draw changes the best objective by about one row's share, and is solved to this part of that.
constexpr double kShareOfRow = 1e-3;
constexpr Index kMostSteps = 1000;

std::vector<double> weights_of(const piecewise::Program& program, const Resampling& resampling,
                               Index draw) {
    const std::uint64_t stream = scramble(scramble(resampling.seed) + draw);
    std::vector<double> weights(program.rows());
    for (Index i = 0; i < program.rows(); ++i) {
        const Index cluster = resampling.clusters.empty() ? i : resampling.clusters[i];
        const double exponential = -std::log(scrambled_fraction(stream + cluster) + 0x1p-54);
        const double spread = resampling.spreads[i];
        weights[i] = program.weight(i) * (1 - spread + spread * exponential);
    }
    return weights;
}

/// Returns whether it converged.
bool solve_draw(const piecewise::Program& program, const piecewise::Fit& start,
                std::span<const Index> chosen, std::span<double> values, Context& context) {
    const double tol =
        std::clamp(kShareOfRow / static_cast<double>(program.rows()), 1e-9, kDefaultTol);
    Certificate certificate;
    piecewise::ProgramIteration iteration(program, tol, context, certificate, {{start}});
    iteration.run(kMostSteps);
    const piecewise::Fit fit = iteration.proof().callers_fit().plain();
    const std::vector<double> all = fit.dense();
    std::ranges::transform(chosen, values.begin(), [&](Index j) { return all[j]; });
    return certificate.closed(kDefaultTol);
}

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
    const piecewise::Fit start = fit.centred(program.matrix().centres());
    std::vector<double> values(resampling.draws * chosen.size());
    shared.for_each({resampling.draws, 1}, [&](Index draw, Index, Index) {
        try {
            const std::vector<double> weights = weights_of(program, resampling, draw);
            piecewise::Program drawn = program;
            drawn.weights = weights;
            Context context(1, listen);
            const std::span row = std::span(values).subspan(draw * chosen.size(), chosen.size());
            unconverged += solve_draw(measured(drawn), start, chosen, row, context) ? 0 : 1;
            ++done;
        } catch (const OutOfTime&) {
            return;
        }
    });
    return {std::move(values), unconverged};
}

}  // namespace corewolfe::quantile
