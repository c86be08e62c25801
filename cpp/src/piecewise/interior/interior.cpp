#include "piecewise/interior/interior.hpp"

#include "piecewise/interior/face.hpp"
#include "piecewise/interior/multipliers.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

namespace {

/// An offer takes several passes, which should be a small part of the work.
int steps_between_offers(const Program& program, const Normal& normal) {
    const double pass = pass_cost(program.matrix());
    const double step = kPassesPerNewtonStep * pass + normal.factor_cost();
    // A stack's judge goes over the data again, in the caller's terms.
    const double passes = (program.stack() != nullptr ? 2 : 1) * kPassesBetweenOffers;
    return static_cast<int>(std::ceil(std::max(passes * pass, kInstant / 2) / step));
}

}  // namespace

Interior::Interior(const Program& program, std::unique_ptr<Normal> normal, const Trial& start,
                   Judge& judge, Context& context)
    : program_(program),
      judge_(judge),
      context_(context),
      steps_between_offers_(steps_between_offers(program, *normal)),
      rows_(program, start, context),
      system_(rows_, std::move(normal)),
      path_(rows_, system_, context) {
    path_.start(start.fit.dense());
}

bool Interior::step(Goal goal) {
    while (true) {
        path_.predict();
        if (is_strained()) {
            start_stiffer();
            continue;
        }
        // The gap of a program with no optimum grows without end.
        if (path_.share_left() > kDiverged) return false;
        const bool last =
            !(path_.share_left() > kEndOfPath) || steps_ == kMostNewtonSteps || has_stagnated();
        if (last || is_ripe()) {
            if (finish(goal)) return goal == Goal::proof;
            if (last || ++failures_ == kMostFinishes) return false;
            tried_at_ = path_.gap();
            path_.predict();
        }
        path_.correct();
        // Near the end, a point off the face would only compete with the one on it.
        const bool near_end =
            goal != Goal::guide && relative_gap() < kNearEnd && std::isinf(tried_at_);
        const bool enough = goal == Goal::guide && relative_gap() < judge_.tol();
        const bool due = ++steps_ % steps_between_offers_ == 0 || failures_ > 0;
        if ((!due || near_end) && !enough) continue;
        offer_fit(path_.x());
        if (goal != Goal::proof) return !enough;
        support_ = Multipliers(rows_, system_, path_.spare(), path_.z()).offer_to(judge_, context_);
        if (!judge_.closed() || std::isfinite(tried_at_)) return true;
    }
}

double Interior::relative_gap() const {
    const double size = program_.terms.normalised ? rows_.level() : judge_.objective_size();
    // Until a fit is feasible, only the path shows a scale.
    return std::isfinite(size) ? path_.gap() / size : path_.share_left();
}

/// A regression's path always ends. A stack's can be held up by rounding, or by having no optimum.
bool Interior::has_stagnated() {
    if (path_.gap() < halved_gap_ / 2) {
        halved_gap_ = path_.gap();
        halved_at_ = steps_;
    }
    const int patience = path_.share_left() < kNearEnd ? kIdleNewtonSteps : 3 * kIdleNewtonSteps;
    return program_.stack() != nullptr && steps_ - halved_at_ > patience;
}

/// Constraints that are nearly dependent, as second differences are, need multipliers far beyond
/// what the start can tell. A path that begins with too little of them only creeps.
bool Interior::is_strained() const {
    return program_.stack() != nullptr && stiffenings_ < kMostStiffenings &&
           steps_ - halved_at_ >= kCreepingSteps && !(path_.gap() < halved_gap_ / 2) &&
           path_.share_left() > kRefinedFrom && rows_.strain(path_.z()) > kMostStrain;
}

void Interior::start_stiffer() {
    ++stiffenings_;
    rows_.stiffen(kStiffening);
    system_.forget_scales();
    path_.start(std::vector<double>(path_.x().size()));
    halved_gap_ = tried_at_ = kInfinity;
    halved_at_ = steps_;
}

bool Interior::is_ripe() const {
    if (path_.gap() > tried_at_ / 100) return false;
    return (path_.decided() && path_.share_left() < kNearEnd) || relative_gap() < kRipe;
}

/// Returns whether the goal is reached.
bool Interior::finish(Goal goal) {
    const bool near = relative_gap() < std::sqrt(judge_.tol()) || !(path_.share_left() > kRipe);
    Path::End end = path_.end();
    const double level = program_.terms.normalised ? rows_.level() : 0;
    if (level > 0) rows_.set_level(end.level);
    const Face face(rows_, system_, path_.spare(), std::move(end));
    offer_fit(face.point().x);
    if (goal == Goal::proof) {
        support_ = Multipliers(rows_, system_, path_.spare(), face.point().z, face.point().sides)
                       .offer_to(judge_, context_);
    }
    if (level > 0) rows_.set_level(level);
    if (!(goal == Goal::proof ? judge_.closed() : near)) return false;
    // Where the coreset is the rows on the fit, they should fix it.
    if (program_.terms.two_sided() && program_.terms.linear() && !face.is_vertex())
        push_to_vertex(face.point());
    return true;
}

void Interior::push_to_vertex(Path::End on_face) {
    path_.start_on_face(std::move(on_face.x), on_face.sides);
    for (int step = 0;; ++step) {
        path_.predict();
        if ((path_.decided() && path_.share_left() < kNearEnd) || !(path_.share_left() > kRipe) ||
            step == kMostNewtonSteps)
            break;
        path_.correct();
    }
    const Face face(rows_, system_, path_.spare(), path_.end());
    offer_fit(face.point().x, true);
}

void Interior::offer_fit(std::span<const double> x, bool is_vertex) {
    Trial trial{rows_.fit_of(x)};
    active_ = trial.fit.x.nonzeros();
    trial.evaluate(program_, context_);
    if (program_.terms.normalised) trial.settle_intercepts(program_);
    judge_.offer(trial, is_vertex);
}

}  // namespace corewolfe::piecewise
