#include "engine/driver.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/checks.hpp"

namespace corewolfe {
namespace {

// A start that is not feasible is no answer, so its solve gets these seconds whatever the limit.
constexpr double kGrace = 0.005;

void check(const Settings& settings) {
    if (settings.tol && !(*settings.tol >= 0 && std::isfinite(*settings.tol))) {
        reject("tol must be finite and not negative, got ", *settings.tol);
    }
    if (settings.max_iter && *settings.max_iter < 0) {
        reject("max_iter must not be negative, got ", *settings.max_iter);
    }
    if (settings.time_limit && !(*settings.time_limit >= 0)) {
        reject("time_limit must be a number of seconds, not negative, got ", *settings.time_limit);
    }
    if (settings.threads && *settings.threads < 1) {
        reject("threads must be at least 1, got ", *settings.threads);
    }
}

/// An audit may have taken back what an earlier step seemed to reach.
void withdraw_overclaims(std::vector<Progress>& history, const Certificate& certificate) {
    const double sign = certificate.maximises() ? -1 : 1;
    for (Progress& step : history) {
        step.objective = sign * std::max(sign * step.objective, sign * certificate.objective());
        step.bound = sign * std::min(sign * step.bound, sign * certificate.bound());
    }
}

}  // namespace

std::string_view to_string(Status status) {
    switch (status) {
        case Status::converged: return "converged";
        case Status::iteration_limit: return "iteration_limit";
        case Status::time_limit: return "time_limit";
        case Status::stalled: return "stalled";
        case Status::stopped: return "stopped";
        case Status::infeasible: return "infeasible";
        case Status::unbounded: return "unbounded";
    }
    return "unknown";
}

Driver::Driver(const Settings& settings, Certificate::Sense sense, double default_tol)
    : settings_(settings),
      tol_(settings.tol.value_or(default_tol)),
      context_(settings.threads, settings.poll),
      certificate_(sense) {
    check(settings);
}

bool Driver::within_time_limit(const std::function<void()>& work) {
    bool finished = true;
    context_.set_deadline(settings_.time_limit.value_or(kInfinity));
    try {
        work();
    } catch (const OutOfTime&) {
        finished = false;
    }
    context_.clear_deadline();
    return finished;
}

Result Driver::run(Iteration& iteration) {
    Result result;
    iteration.start();
    if (!std::isfinite(certificate_.objective()) && !iteration.may_start_infeasible()) {
        reject(
            "the objective is not finite at the start: the data overflows, or was changed after "
            "the problem was built");
    }
    const auto work = [&] {
        if (!std::isfinite(certificate_.objective()))
            context_.set_deadline(std::max(settings_.time_limit.value_or(kInfinity), kGrace));
        result.status = iterate(iteration, result.history);
    };
    if (!within_time_limit(work)) result.status = Status::time_limit;
    context_.set_deadline(settings_.time_limit.value_or(kInfinity));
    iteration.finish();
    context_.clear_deadline();
    if (!result.converged()) iteration.audit();
    certificate_.check();
    if (certificate_.closed(tol_)) {
        result.status = Status::converged;
    } else if (result.converged()) {
        result.status = Status::stalled;
    }
    if (result.status == Status::stalled) result.stall_cause = iteration.stall_cause();
    withdraw_overclaims(result.history, certificate_);

    result.x = certificate_.x().vector;
    result.dual = certificate_.dual().vector;
    result.objective = certificate_.objective();
    result.bound = certificate_.bound();
    result.gap = certificate_.gap();
    result.coreset = result.x.indices;
    result.iterations = std::ssize(result.history);
    result.tol = tol_;
    result.seconds = context_.seconds();
    return result;
}

bool Driver::closed(Iteration& iteration) {
    if (!certificate_.closed(tol_)) return false;
    iteration.audit();
    certificate_.check();
    return certificate_.closed(tol_);
}

Status Driver::iterate(Iteration& iteration, std::vector<Progress>& history) {
    const Index max_iter = settings_.max_iter.value_or(iteration.default_max_iter());
    bool stop_asked = false;
    bool stalled = false;
    bool done = closed(iteration);
    while (!done) {
        if (stop_asked) return Status::stopped;
        if (stalled) return Status::stalled;
        if (std::ssize(history) >= max_iter) return Status::iteration_limit;
        context_.checkpoint();
        const StepReport report = iteration.step();
        done = closed(iteration);
        history.push_back({.iteration = std::ssize(history) + 1,
                           .objective = certificate_.objective(),
                           .bound = certificate_.bound(),
                           .coreset_size = report.coreset_size,
                           .active = report.active,
                           .seconds = context_.seconds(),
                           .ever_active = report.work.ever_active,
                           .passes = report.work.passes});
        stalled = report.stalled;
        stop_asked = settings_.callback && settings_.callback(history.back());
    }
    return Status::converged;
}

}  // namespace corewolfe
