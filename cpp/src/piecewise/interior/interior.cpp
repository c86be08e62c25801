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
    return static_cast<int>(std::ceil(std::max(kPassesBetweenOffers * pass, kInstant / 2) / step));
}

}  // namespace

Interior::Interior(const Program& program, std::unique_ptr<Normal> normal, const Trial& start,
                   Proof& proof, Context& context)
    : program_(program),
      proof_(proof),
      context_(context),
      steps_between_offers_(steps_between_offers(program, *normal)),
      rows_(program, start, context),
      system_(rows_, std::move(normal)),
      path_(rows_, system_, context) {
    path_.start(rows_.columns_of(start.fit));
}

bool Interior::step(bool rough) {
    while (true) {
        path_.predict();
        const bool last = !(path_.share_left() > kEndOfPath) || steps_ == kMostNewtonSteps;
        if (last || is_ripe()) {
            if (finish()) return true;
            if (last || ++failures_ == kMostFinishes) return false;
            tried_at_ = path_.gap();
            path_.predict();
        }
        const double gap = path_.gap() / std::abs(proof_.reached().clipped);
        path_.correct();
        // Near the end, a point off the face would only compete with the one on it.
        const bool near_end = !rough && gap < kNearEnd && std::isinf(tried_at_);
        if (++steps_ % steps_between_offers_ != 0 || near_end) continue;
        offer_fit(path_.x());
        support_ = Multipliers(rows_, system_, path_.spare(), path_.z()).offer_to(proof_, context_);
        if (rough || !proof_.closed() || std::isfinite(tried_at_)) return true;
    }
}

bool Interior::is_ripe() const {
    if (path_.gap() > tried_at_ / 100) return false;
    return (path_.decided() && path_.share_left() < kNearEnd) ||
           path_.gap() < kRipe * std::abs(proof_.reached().clipped);
}

/// Returns whether the gap is closed.
bool Interior::finish() {
    const Face face(rows_, system_, path_);
    offer_fit(face.point().x);
    support_ = Multipliers(rows_, system_, path_.spare(), face.point().z, face.point().sides)
                   .offer_to(proof_, context_);
    if (!proof_.closed()) return false;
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
    const Face face(rows_, system_, path_);
    offer_fit(face.point().x);
}

void Interior::offer_fit(std::span<const double> x) {
    Trial trial{rows_.fit_of(x)};
    active_ = trial.fit.x.nonzeros();
    trial.evaluate(program_, context_);
    proof_.offer(trial);
}

}  // namespace corewolfe::piecewise
