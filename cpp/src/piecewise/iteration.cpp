#include "piecewise/iteration.hpp"

#include <utility>

#include "matrix/sparse_copy.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

void ProgramIteration::start() {
    Trial trial;
    if (warm_start_) {
        trial.fit = {program_.terms.within_bounds(warm_start_->fit.x), warm_start_->fit.intercepts};
        trial.evaluate(program_, context_);
        if (std::isfinite(norm_inf(trial.residuals))) {
            // Any fit to other such rows misplaces about the root of their number.
            const double slack = program_.total_slope() / std::sqrt(program_.rows());
            trial.settle_intercepts(program_,
                                    program_.terms.two_sided() ? kShareUnsettled * slack : 0);
            proof_.offer(trial);
        }
        if (!std::isfinite(proof_.reached().value)) warm_start_.reset();
    }
    if (!warm_start_) proof_.offer_constant(constant_fit(program_));
    proof_.offer(program_.leading_multipliers(shares_due(program_.terms, program_.kind_weights)));
    if (!warm_start_) return;
    SparseVector& z = warm_start_->z;
    bool fits = z.size == program_.rows();
    for (Index k = 0; k < z.nonzeros() && z.size == program_.rows(); ++k) {
        const double given = z.values[k];
        z.values[k] = std::clamp(given, program_.lower(z.indices[k]), program_.upper(z.indices[k]));
        fits = fits && std::abs(z.values[k] - given) <= 64 * kEpsilon * std::abs(given);
    }
    if (fits) proof_.offer(z);
    solver_.start_from(std::move(trial), std::move(z));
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
