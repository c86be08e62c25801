#include "flow/paths.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace corewolfe::flow {
namespace {

constexpr std::int32_t kNotRooted = std::numeric_limits<std::int32_t>::max();
/// The first phase leaves out arcs with less room than this share of the mean weight. Each later
/// one admits arcs so many times thinner, and the last admits all.
constexpr double kThinShare = 0.0625;
constexpr double kThinning = 16;
constexpr int kPhases = 3;
/// The steps along trees that are allowed for each edge. A smaller budget hands on photographs
/// whose paths would have finished sooner.
constexpr Index kStepsPerEdge = 30;
/// Nodes are fetched this far ahead in a layer, unless they are near or all fit the cache.
constexpr std::size_t kAhead = 6;
constexpr Node kNear = 64;
constexpr Node kCachedNodes = 1 << 16;

}  // namespace

template <class AnyNetwork>
inline void Paths<AnyNetwork>::activate(Node v, int side) {
    if (states_[v].active) return;
    states_[v].active = true;
    frontier(side).active.push_back(v);
}

template <class AnyNetwork>
inline void Paths<AnyNetwork>::postpone(Node v, int side) {
    if (states_[v].waiting) return;
    states_[v].waiting = true;
    frontier(side).waiting.push_back(v);
}

template <class AnyNetwork>
void Paths<AnyNetwork>::resume(int side) {
    for (const Node v : frontier(side).waiting) {
        if (states_[v].side != side) continue;
        states_[v].waiting = false;
        activate(v, side);
    }
    frontier(side).waiting.clear();
}

template <class AnyNetwork>
inline void Paths<AnyNetwork>::attach(Node v, Arc arc, Node parent, double room) {
    State& state = states_[v];
    state.room = room;
    state.parent = arc;
    state.above = parent;
    state.stamp = states_[parent].stamp;
    state.depth = states_[parent].depth + 1;
}

template <class AnyNetwork>
inline void Paths<AnyNetwork>::write_back(Node v) {
    State& state = states_[v];
    if (!state.changed) return;
    state.changed = false;
    if (state.parent == kRoot) {
        flow_.excess[v] = state.side * state.room;
    } else {
        flow_.set_room(network_.cross(v, state.parent), state.room, -state.side);
    }
}

template <class AnyNetwork>
inline void Paths<AnyNetwork>::orphan(Node v) {
    write_back(v);
    states_[v].parent = kOrphan;
    orphans_.push_back(v);
}

/// Makes a root of each terminal, and sets the budget. Paths of one arc need no forest,
/// and where the data is noisy they are most of the paths.
template <class AnyNetwork>
void Paths<AnyNetwork>::plant() {
    std::vector<double>& excess = flow_.excess;
    states_.reset(network_);
    for (Node v = 0; v < network_.nodes(); ++v) {
        if (!(excess[v] > 0)) continue;
        flow_.spend(1);
        for (Arc arc = network_.first(v); arc < network_.last(v) && excess[v] > 0; ++arc) {
            const auto crossing = network_.cross(v, arc);
            if (!network_.contains(crossing.to) || !(excess[crossing.to] < 0)) continue;
            const double amount = std::min({excess[v], -excess[crossing.to], flow_.room(crossing)});
            flow_.send(crossing, amount);
            states_[v].used = true;
            excess[v] -= amount;
            excess[crossing.to] += amount;
        }
    }
    for (Frontier& of_side : frontiers_) {
        of_side.active.clear();
        of_side.waiting.clear();
    }
    for (Node v = 0; v < network_.nodes(); ++v) {
        if (flow_.is_barred(v)) continue;
        const int side = excess[v] > 0 ? kSource : (excess[v] < 0 ? kSink : kNeither);
        states_[v].side = static_cast<std::int16_t>(side);
        most_steps_ += kStepsPerEdge * (network_.last(v) - network_.first(v)) / 2;
        if (side == kNeither) continue;
        states_[v].room = std::abs(excess[v]);
        activate(v, side);
    }
}

/// Claims the free neighbours, until it meets the other forest. Returns the arc to that.
template <class AnyNetwork>
template <int Side>
inline auto Paths<AnyNetwork>::grow(Node v) -> Arc {
    const State& state = states_[v];
    const Arc last = network_.last(v);
    for (Arc arc = network_.first(v); arc < last; ++arc) {
        const auto crossing = network_.cross(v, arc);
        State& other = states_[crossing.to];
        if (other.side == Side) {
            // Shorter paths are quicker to follow, and less often cut.
            if (other.depth <= state.depth + 1 || other.stamp > state.stamp) continue;
            if (other.above == v || flow_.room(crossing, Side) <= thin_) continue;
            write_back(crossing.to);
            attach(crossing.to, crossing.back, v, flow_.room(crossing, Side));
            continue;
        }
        const double room = other.side == kOutside ? 0 : flow_.room(crossing, Side);
        if (room <= 0) continue;
        if (other.side == -Side) {
            if (over_budget()) continue;
            return arc;
        }
        if (room <= thin_) {
            postpone(v, Side);
            continue;
        }
        other.side = Side;
        attach(crossing.to, crossing.back, v, room);
        activate(crossing.to, Side);
    }
    return kNoArc;
}

template <class AnyNetwork>
void Paths<AnyNetwork>::augment(Node source_end, Arc bridge) {
    const Index before = steps_;
    const auto crossing = network_.cross(source_end, bridge);
    double amount = flow_.room(crossing);
    for (Node v : {source_end, crossing.to}) {
        for (;; v = states_[v].above) {
            path_.push_back(v);
            amount = std::min(amount, states_[v].room);
            if (states_[v].parent == kRoot) break;
        }
    }
    steps_ += std::ssize(path_);
    flow_.send(crossing, amount);
    for (const Node v : path_) {
        states_[v].room -= amount;
        states_[v].changed = states_[v].used = true;
        if (states_[v].room == 0) orphan(v);
    }
    ++clock_;
    // Those nearest the roots come first, so that the others can hang from them again.
    std::swap(path_, orphans_);
    for (; !path_.empty(); path_.pop_back()) {
        orphans_.assign(1, path_.back());
        for (std::size_t k = 0; k < orphans_.size(); ++k) {  // NOLINT(modernize-loop-convert)
            const Node v = orphans_[k];
            states_[v].side == kSource ? adopt<kSource>(v) : adopt<kSink>(v);
        }
    }
    orphans_.clear();
    flow_.spend(steps_ - before);
}

/// Stamps the way, so that no later search of this augmentation need go past it.
template <class AnyNetwork>
inline std::int32_t Paths<AnyNetwork>::depth_if_rooted(Node v) {
    std::int32_t steps = 0;
    Node top = v;
    for (; states_[top].stamp != clock_ && states_[top].parent >= 0; top = states_[top].above)
        ++steps;
    steps_ += steps;
    if (states_[top].parent == kOrphan) return kNotRooted;
    states_[top].stamp = clock_;
    const std::int32_t depth = states_[top].depth + steps;
    for (std::int32_t left = depth; v != top; v = states_[v].above) {
        states_[v].stamp = clock_;
        states_[v].depth = left--;
    }
    return depth;
}

template <class AnyNetwork>
template <int Side>
void Paths<AnyNetwork>::adopt(Node v) {
    const Arc first = network_.first(v);
    const Arc last = network_.last(v);
    flow_.work += last - first;
    Arc best = kNoArc;
    std::int32_t least = kNotRooted;
    for (Arc arc = first; arc < last; ++arc) {
        const auto crossing = network_.cross(v, arc);
        if (states_[crossing.to].side != Side || flow_.room(crossing, -Side) <= thin_) continue;
        if (const std::int32_t depth = depth_if_rooted(crossing.to); depth < least) {
            least = depth;
            best = arc;
        }
    }
    if (best != kNoArc) {
        const auto crossing = network_.cross(v, best);
        attach(v, best, crossing.to, flow_.room(crossing, -Side));
        return;
    }
    State& state = states_[v];
    state.side = kNeither;
    state.active = state.waiting = false;
    for (Arc arc = first; arc < last; ++arc) {
        const auto crossing = network_.cross(v, arc);
        if (states_[crossing.to].side != Side) continue;
        if (states_[crossing.to].parent == crossing.back) orphan(crossing.to);
        const double room = flow_.room(crossing, -Side);
        if (room > thin_) {
            activate(crossing.to, Side);
        } else if (room > 0) {
            postpone(crossing.to, Side);
        }
    }
}

/// After the first, a layer's nodes lie far apart in memory. A call that only prefetches would be
/// dropped as having no effect.
template <class AnyNetwork>
[[gnu::always_inline]] inline void Paths<AnyNetwork>::prefetch_around(Node v) const {
    for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
        const auto crossing = network_.cross(v, arc);
        if (!network_.contains(crossing.to)) continue;
        __builtin_prefetch(&states_[crossing.to]);
        __builtin_prefetch(&network_.weights[crossing.edge]);
        __builtin_prefetch(&flow_.flows[crossing.edge]);
    }
}

/// Grows a forest by one layer.
template <class AnyNetwork>
template <int Side>
void Paths<AnyNetwork>::advance() {
    layer_.clear();
    std::swap(layer_, frontier(Side).active);
    const bool large = network_.nodes() > kCachedNodes;
    for (std::size_t k = 0; k < layer_.size(); ++k) {
        const Node v = layer_[k];
        if (large && k + 2 * kAhead < layer_.size() && std::abs(layer_[k + kAhead] - v) > kNear) {
            network_.prefetch(layer_[k + 2 * kAhead]);
            prefetch_around(layer_[k + kAhead]);
        }
        while (states_[v].side == Side && states_[v].active) {
            flow_.spend(network_.last(v) - network_.first(v));
            const Arc bridge = grow<Side>(v);
            if (bridge == kNoArc) {
                states_[v].active = false;
                break;
            }
            const auto crossing = network_.cross(v, bridge);
            Side == kSource ? augment(v, bridge) : augment(crossing.to, crossing.back);
        }
    }
}

template <class AnyNetwork>
bool Paths<AnyNetwork>::search() {
    double thin = kThinShare * std::reduce(network_.weights.begin(), network_.weights.end()) /
                  static_cast<double>(std::max<std::size_t>(1, network_.weights.size()));
    for (int phase = 1; phase <= kPhases; ++phase, thin /= kThinning) {
        thin_ = phase < kPhases ? thin : 0;
        resume(kSource);
        resume(kSink);
        // The sources' forest decides when the flow is done, so the other may not outspend it.
        for (Index lead = 0; !frontier(kSource).active.empty();) {
            const Index before = flow_.work;
            const Index waiting = std::ssize(frontier(kSink).active);
            const bool sinks_turn = lead > waiting && waiting > 0;
            sinks_turn ? advance<kSink>() : advance<kSource>();
            lead += sinks_turn ? before - flow_.work : flow_.work - before;
        }
        if (!over_budget()) continue;
        // The pseudoflow wants whole forests.
        while (!frontier(kSink).active.empty()) advance<kSink>();
        return false;
    }
    return true;
}

template <class AnyNetwork>
void Paths<AnyNetwork>::settle() {
    for (Node v = 0; v < network_.nodes(); ++v) write_back(v);
}

template <class AnyNetwork>
bool Paths<AnyNetwork>::run() {
    clock_ = 0;
    steps_ = most_steps_ = 0;
    plant();
    try {
        const bool done = search();
        settle();
        return done;
    } catch (...) {
        settle();
        throw;
    }
}

template class Paths<Network>;
template class Paths<Lattice>;

}  // namespace corewolfe::flow
