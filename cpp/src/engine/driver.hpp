// The one loop that runs every method on every problem.
#pragma once

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"
#include "engine/certificate.hpp"
#include "kernels/context.hpp"

namespace corewolfe {

/// Totals so far, for the methods that count them. See Progress.
struct Work {
    Index ever_active = 0;
    Index passes = 0;
};

struct StepReport {
    Index coreset_size = 0;
    Index active = 0;
    bool stalled = false;  ///< No further step can help.
    Work work = {};
};

/// A method at work on a problem. It reports what it finds to the driver's certificate.
class Iteration {
public:
    Iteration() = default;
    Iteration(const Iteration&) = delete;
    Iteration& operator=(const Iteration&) = delete;
    virtual ~Iteration() = default;

    /// Offers a feasible point and a bound. No time limit applies, so it must be quick.
    virtual void start() = 0;
    /// Whether constraints may leave the start with no feasible point, and an infinite objective.
    [[nodiscard]] virtual bool may_start_infeasible() const { return false; }
    /// May be abandoned at any checkpoint, after which the iteration is not used again.
    virtual StepReport step() = 0;
    /// Completes the witnesses, once, whatever the status. It must not let OutOfTime escape.
    virtual void finish() {}
    /// Restates the witnesses' values, and the zero level, wherever plain sums may have misstated
    /// them. It is called whenever the gap seems closed, and at the end. Steps go on if it opens
    /// the gap again.
    virtual void audit() {}
    /// After a stall, what is in the way and what the caller can do, if the method knows.
    [[nodiscard]] virtual std::string stall_cause() const { return {}; }
    [[nodiscard]] virtual Index default_max_iter() const = 0;
};

/// For Iteration::stall_cause.
inline constexpr std::string_view kSimplexFailed =
    "the simplex could not solve a subproblem, whose data is too ill-conditioned; remove nearly "
    "dependent columns or outliers";

/// The relative gap that problems ask for unless they have a reason to differ.
inline constexpr double kDefaultTol = 1e-6;
/// For those whose fast path is a first-order method, where each further digit costs time.
inline constexpr double kFirstOrderTol = 1e-4;

class Driver {
public:
    /// Checks the settings, which must outlive the driver, and starts the clock.
    explicit Driver(const Settings& settings,
                    Certificate::Sense sense = Certificate::Sense::minimise,
                    double default_tol = kDefaultTol);

    [[nodiscard]] Context& context() { return context_; }
    [[nodiscard]] Certificate& certificate() { return certificate_; }
    [[nodiscard]] double tol() const { return tol_; }

    /// For optional work before run(). Returns false if the time limit cut it short.
    bool within_time_limit(const std::function<void()>& work);

    /// Steps until the gap closes or a limit is met. The coreset is the support of x.
    Result run(Iteration& iteration);

private:
    /// Whether the gap is closed, once the iteration has audited it.
    bool closed(Iteration& iteration);
    Status iterate(Iteration& iteration, std::vector<Progress>& history);

    const Settings& settings_;
    double tol_;
    Context context_;
    Certificate certificate_;
};

}  // namespace corewolfe
