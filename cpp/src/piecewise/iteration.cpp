#include "piecewise/iteration.hpp"

#include <utility>

#include "matrix/sparse_copy.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Returns whether they were so already, but for rounding.
bool bring_within_limits(const Program& program, SparseVector& z) {
    bool within = true;
    for (Index k = 0; k < z.nonzeros(); ++k) {
        const double given = z.values[k];
        z.values[k] = std::clamp(given, program.lower(z.indices[k]), program.upper(z.indices[k]));
        within = within && std::abs(z.values[k] - given) <= 64 * kEpsilon * std::abs(given);
    }
    return within;
}

}  // namespace

void ProgramIteration::start() {
    std::optional<Trial> trial = warm_start_ ? offer_earlier(warm_start_->fit) : std::nullopt;
    if (!trial) proof_.offer_constant(constant_fit(program_));
    proof_.offer(program_.leading_multipliers(shares_due(program_.terms, program_.kind_weights)));
    if (!warm_start_ || !trial) return;
    SparseVector& z = warm_start_->z;
    if (z.size == program_.rows() && bring_within_limits(program_, z)) proof_.offer(z);
    solver_.start_from(std::move(*trial), std::move(z));
}

/// Returns nothing if its objective is not finite.
std::optional<Trial> ProgramIteration::offer_earlier(const Fit& fit) {
    Trial trial{{program_.terms.within_bounds(fit.x), fit.intercepts}};
    trial.evaluate(program_, context_);
    if (!std::isfinite(norm_inf(trial.residuals))) return std::nullopt;
    // Any fit to other such rows misplaces about the root of their number.
    const double slack = program_.total_slope() / std::sqrt(program_.rows());
    trial.settle_intercepts(program_, program_.terms.two_sided() ? kShareUnsettled * slack : 0);
    proof_.offer(trial);
    if (!std::isfinite(proof_.reached().value)) return std::nullopt;
    return trial;
}

Solution ProgramIteration::solution(Result result) && {
    return {std::move(result), proof_.callers_fit(), proof_.take_multipliers(),
            program_.terms.two_sided() ? proof_.rows_on_fit(solver_.last_trial())
                                       : std::vector<Index>{},
            proof_.is_zero()};
}

Solution solve(Program program, const Settings& settings, std::optional<WarmStart> warm_start) {
    Driver driver(settings);
    driver.within_time_limit(
        [&] { program.data = sparse_if_mostly_zero(program.data, driver.context()); });
    ProgramIteration iteration(program, driver.tol(), driver.context(), driver.certificate(),
                               std::move(warm_start));
    Result result = driver.run(iteration);
    return std::move(iteration).solution(std::move(result));
}

}  // namespace corewolfe::piecewise
