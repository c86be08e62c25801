#include "cut/relaxation/relaxation.hpp"

#include <algorithm>
#include <utility>

#include "cut/relaxation/routing.hpp"
#include "cut/rounding/labelling.hpp"

namespace corewolfe::cut {

Relaxation::Relaxation(LabellingSearch& search, Lists shares, Lists flows, Schedule schedule,
                       Driver& driver)
    : search_(search),
      graph_(search.graph()),
      driver_(driver),
      state_{std::move(shares), {}, std::move(flows)},
      schedule_(schedule),
      bound_without_flows_(graph_.bound_without_flows()) {
    if (!routes(graph_)) return;
    // Routing keeps the flows of its background at zero, and finds the others quickly.
    state_.flows = terminal_flows(graph_);
    background_ = commonest_first(search.labelling(), graph_.labels).front();
    schedule_ = kOverBackground;
}

void Relaxation::advance(bool in_double) {
    Certificate& certificate = driver_.certificate();
    if (routes(graph_)) {
        route_and_spread();
    } else if (growing_) {
        spread();
    }
    if (certificate.closed(driver_.tol())) return;
    if (std::exchange(in_double_, in_double) != in_double || !stepper_) pack();
    stepper_->run(static_cast<Index>(schedule_.steps), schedule_.pace);
    if (const double bound = stepper_->bound(); certificate.accepts_dual(bound)) {
        certificate.offer_dual({bound});
        stepper_has_proof_ = true;
    } else if (std::exchange(stepper_has_proof_, false)) {
        search_.keep_flows(stepper_->settled_flows());
    }
    stepper_->settle(state_.shares);
}

void Relaxation::unpack() {
    if (!stepper_) return;
    state_.flows = stepper_->settled_flows();
    stepper_.reset();
    if (std::exchange(stepper_has_proof_, false)) search_.keep_flows(state_.flows);
}

void Relaxation::try_harder() {
    schedule_.steps = std::min(kLongestRun, schedule_.steps * schedule_.longer);
    schedule_.mass = std::max(kLeastMass, schedule_.mass * schedule_.lighter);
    growing_ = true;
}

Lists Relaxation::shares() const {
    constexpr double kLeastInDouble = 1e-13;
    return feasible_shares(graph_, state_, in_double_ ? kLeastInDouble : kLeastMass);
}

void Relaxation::route_and_spread() {
    unpack();
    const double dust =
        std::min(kDustOfFlow * typical_flow(), kDustOfGap * driver_.certificate().gap());
    const double effort = state_.others.empty() ? kFirstEffort : kLaterEffort;
    auto [flows, stuck] =
        route(graph_, state_.flows, {background_, dust, effort}, driver_.context());
    search_.offer_flows(flows);
    state_.flows = std::move(flows);
    spread_over_background(graph_, search_.labelling(), schedule_.mass, stuck, background_, state_);
    growing_ = false;
}

void Relaxation::spread() {
    unpack();
    if (lists_every_label(graph_)) {
        list_every_label(graph_, state_);
        growing_ = false;
        return;
    }
    const auto before = static_cast<double>(state_.shares.entries());
    spread_to_neighbours(graph_, search_.labelling(), schedule_.mass, state_);
    growing_ = static_cast<double>(state_.shares.entries()) > kSettled * before;
}

void Relaxation::pack() {
    unpack();
    const double typical = typical_flow();
    if (!routes(graph_)) cut_back_flows(typical);
    stepper_ = Stepper::create(graph_, state_, typical, in_double_, driver_.context());
}

/// A step moves a flow by about a typical one at most. Far larger ones, left from a heavier
/// cut or a warm start, would take too long to undo.
void Relaxation::cut_back_flows(double typical) {
    constexpr double kFarLarger = 20;
    const double limit = kFarLarger * typical;
    if (flow_scale_ <= limit) {
        flow_scale_ = std::max(flow_scale_, typical);
        return;
    }
    flow_scale_ = typical;
    for (Index e = 0; e < state_.flows.size(); ++e) {
        if (!graph_.is_free(graph_.edges[e].tail)) continue;
        for (Entry& entry : state_.flows[e]) entry.value = std::clamp(entry.value, -limit, limit);
    }
}

/// The weight of a typical edge of the best cut, counting edges by their weight.
double Relaxation::typical_flow() const {
    double sum = 0;
    double squares = 0;
    for (const auto& [tail, head, weight] : graph_.edges) {
        if (!graph_.is_free(head) || search_.labelling()[tail] == search_.labelling()[head])
            continue;
        sum += weight;
        squares += weight * weight;
    }
    // With unary costs the cut may be light or empty, and flows still carry what costs differ
    // by.
    const double total = search_.cut() - bound_without_flows_;
    const double typical = std::max(sum > 0 ? squares / sum : 0, total / graph_.nodes());
    return total > 0 ? std::min(typical, total) : 1;
}

}  // namespace corewolfe::cut
