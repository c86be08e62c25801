#include "flow/max_flow.hpp"

#include <algorithm>
#include <utility>

#include "matrix/large_arrays.hpp"

namespace corewolfe::flow {
namespace {

constexpr ArcIndex kNoBridge = -1;
constexpr std::int32_t kNotRooted = std::numeric_limits<std::int32_t>::max();
/// Each phase admits arcs this many times thinner, and the last admits all.
constexpr double kThinning = 16;
constexpr int kPhases = 3;
/// About a millisecond.
constexpr Index kWorkPerCheckpoint = 1 << 16;

}  // namespace

MaxFlow::MaxFlow(Node nodes, std::span<const Edge> edges, Context& context)
    : network_(nodes, edges), context_(context) {
    reserve_large(nodes_, nodes);
    nodes_.resize(nodes);
}

inline void MaxFlow::touch(Node v) {
    if (!std::exchange(nodes_[v].touched, true)) touched_.push_back(v);
}

template <int Side>
inline void MaxFlow::activate(Node v) {
    touch(v);
    if (!std::exchange(nodes_[v].active, true)) frontier<Side>().active.push_back(v);
}

template <int Side>
inline void MaxFlow::postpone(Node v) {
    touch(v);
    if (!std::exchange(nodes_[v].waiting, true)) frontier<Side>().waiting.push_back(v);
}

template <int Side>
void MaxFlow::resume() {
    for (const Node v : frontier<Side>().waiting) {
        if (nodes_[v].side != Side) continue;
        nodes_[v].waiting = false;
        activate<Side>(v);
    }
    frontier<Side>().waiting.clear();
}

inline void MaxFlow::attach(Node v, Node parent, ArcIndex arc) {
    State& state = nodes_[v];
    state.room = network_.arcs[arc].room;
    state.arc = arc;
    state.parent = parent;
    state.stamp = nodes_[parent].stamp;
    state.depth = nodes_[parent].depth + 1;
}

inline void MaxFlow::write_back(const State& state) {
    if (state.arc < 0) return;
    Arc& arc = network_.arcs[state.arc];
    if (arc.room == state.room) return;
    network_.arcs[arc.back].room += arc.room - state.room;
    arc.room = state.room;
}

inline void MaxFlow::orphan(Node v) {
    touch(v);
    write_back(nodes_[v]);
    nodes_[v].arc = kOrphan;
    orphans_.push_back(v);
}

/// Paths of one arc need no forest, and where the data is noisy they are most of the paths.
void MaxFlow::send_to_neighbours(Node source) {
    State& from = nodes_[source];
    touch(source);
    for (ArcIndex k = network_.starts[source]; k < network_.starts[source + 1]; ++k) {
        Arc& arc = network_.arcs[k];
        State& to = nodes_[arc.to];
        if (to.side != kSink) continue;
        touch(arc.to);
        const double amount = std::min({from.room, to.room, arc.room});
        arc.room -= amount;
        network_.arcs[arc.back].room += amount;
        to.room -= amount;
        from.room -= amount;
        if (to.room == 0) to.side = kNeither;
        if (from.room > 0) continue;
        from.side = kNeither;
        return;
    }
}

/// Claims the free neighbours, until it meets the other forest. Returns the arc between the two.
template <int Side>
inline ArcIndex MaxFlow::grow(Node v) {
    const State& state = nodes_[v];
    const ArcIndex end = network_.starts[v + 1];
    work_ += end - network_.starts[v];
    for (ArcIndex k = network_.starts[v]; k < end; ++k) {
        const Node u = network_.arcs[k].to;
        State& other = nodes_[u];
        if (other.side == Side) {
            // Shorter paths are quicker to follow, and less often cut.
            if (other.depth <= state.depth + 1 || other.stamp > state.stamp) continue;
            if (network_.arcs[outward<Side>(k)].room <= thin_ || other.parent == v) continue;
            write_back(other);
            attach(u, v, outward<Side>(k));
            continue;
        }
        const ArcIndex arc = outward<Side>(k);
        const double room = network_.arcs[arc].room;
        if (room <= dust_ || other.side == kBarred) continue;
        if (other.side == -Side) return arc;
        if (room <= thin_) {
            postpone<Side>(v);
            continue;
        }
        other.side = Side;
        attach(u, v, arc);
        activate<Side>(u);
    }
    return kNoBridge;
}

void MaxFlow::augment(ArcIndex bridge) {
    Arc& arc = network_.arcs[bridge];
    double amount = arc.room;
    path_.clear();
    for (Node v : {network_.arcs[arc.back].to, arc.to}) {
        for (;; v = nodes_[v].parent) {
            path_.push_back(v);
            amount = std::min(amount, nodes_[v].room);
            if (nodes_[v].arc == kRoot) break;
        }
        touch(v);
    }
    work_ += std::ssize(path_);
    arc.room -= amount;
    network_.arcs[arc.back].room += amount;
    for (const Node v : path_) {
        nodes_[v].room -= amount;
        if (nodes_[v].room == 0) orphan(v);
    }
    ++clock_;
    // Those nearest the roots come first, so that the others can hang from them again.
    std::swap(path_, orphans_);
    for (; !path_.empty(); path_.pop_back()) {
        orphans_.assign(1, path_.back());
        for (std::size_t k = 0; k < orphans_.size(); ++k) {  // NOLINT(modernize-loop-convert)
            const Node v = orphans_[k];
            nodes_[v].side == kSource ? adopt<kSource>(v) : adopt<kSink>(v);
        }
    }
    orphans_.clear();
}

/// Stamps the way, so that no later search of this augmentation need go past it.
inline std::int32_t MaxFlow::depth_if_rooted(Node v) {
    std::int32_t steps = 0;
    Node top = v;
    for (; nodes_[top].stamp != clock_ && nodes_[top].arc >= 0; top = nodes_[top].parent) ++steps;
    work_ += steps;
    if (nodes_[top].arc == kOrphan) return kNotRooted;
    nodes_[top].stamp = clock_;
    const std::int32_t depth = nodes_[top].depth + steps;
    for (std::int32_t left = depth; v != top; v = nodes_[v].parent) {
        nodes_[v].stamp = clock_;
        nodes_[v].depth = left--;
    }
    return depth;
}

template <int Side>
void MaxFlow::adopt(Node v) {
    const ArcIndex first = network_.starts[v];
    const ArcIndex end = network_.starts[v + 1];
    work_ += end - first;
    ArcIndex best = kNoBridge;
    std::int32_t least = kNotRooted;
    for (ArcIndex k = first; k < end; ++k) {
        const Node u = network_.arcs[k].to;
        if (nodes_[u].side != Side || network_.arcs[outward<-Side>(k)].room <= thin_) continue;
        if (const std::int32_t depth = depth_if_rooted(u); depth < least) {
            least = depth;
            best = k;
        }
    }
    if (best != kNoBridge) {
        touch(network_.arcs[best].to);
        attach(v, network_.arcs[best].to, outward<-Side>(best));
        return;
    }
    State& state = nodes_[v];
    state.side = kNeither;
    state.active = state.waiting = false;
    for (ArcIndex k = first; k < end; ++k) {
        const Node u = network_.arcs[k].to;
        if (nodes_[u].side != Side) continue;
        if (nodes_[u].arc >= 0 && nodes_[u].parent == v) orphan(u);
        const double room = network_.arcs[outward<-Side>(k)].room;
        if (room > thin_) {
            activate<Side>(u);
        } else if (room > dust_) {
            postpone<Side>(u);
        }
    }
}

/// Grows a forest by one layer, unless the work reaches `most` first.
template <int Side>
void MaxFlow::advance(Index most) {
    layer_.clear();
    std::swap(layer_, frontier<Side>().active);
    for (std::size_t k = 0; k < layer_.size(); ++k) {
        constexpr std::size_t kAhead = 4;
        if (k + kAhead < layer_.size())
            __builtin_prefetch(network_.arcs.data() + network_.starts[layer_[k + kAhead]]);
        const Node v = layer_[k];
        while (nodes_[v].side == Side && nodes_[v].active) {
            if (work_ >= next_checkpoint_) {
                if (work_ >= most) {
                    for (; k < layer_.size(); ++k) frontier<Side>().active.push_back(layer_[k]);
                    return;
                }
                context_.checkpoint();
                next_checkpoint_ = std::min(most, work_ + kWorkPerCheckpoint);
            }
            if (const ArcIndex bridge = grow<Side>(v); bridge != kNoBridge) {
                augment(bridge);
            } else {
                nodes_[v].active = false;
            }
        }
    }
}

/// Gives the arcs their rooms back. Many touched nodes are put in order, for the cache's sake.
void MaxFlow::settle() {
    if (touched_.size() > nodes_.size() / 8) {
        touched_.clear();
        for (Node v = 0; v < network_.nodes(); ++v) {
            if (nodes_[v].touched) touched_.push_back(v);
        }
    }
    for (const Node v : touched_) write_back(nodes_[v]);
}

bool MaxFlow::run(std::span<const Node> sources, std::span<const Node> sinks,
                  const Limits& limits) {
    touched_.clear();
    for (auto& [active, waiting] : frontiers_) {
        active.clear();
        waiting.clear();
    }
    work_ = next_checkpoint_ = 0;
    dust_ = limits.dust;
    for (const Node v : sources) {
        if (nodes_[v].side == kSource) send_to_neighbours(v);
        if (nodes_[v].side == kSource) activate<kSource>(v);
    }
    for (const Node v : sinks) {
        if (nodes_[v].side == kSink) activate<kSink>(v);
    }
    const auto& active = frontier<kSource>().active;
    double thin = limits.thin;
    for (int phase = 1; phase <= kPhases; ++phase, thin /= kThinning) {
        thin_ = phase < kPhases ? std::max(thin, dust_) : dust_;
        resume<kSource>();
        resume<kSink>();
        // The sources' forest decides when the flow is done, so the other may not outspend it.
        for (Index lead = 0; !active.empty() && work_ < limits.work;) {
            const Index before = work_;
            const bool sinks_turn =
                lead > std::ssize(frontier<kSink>().active) && !frontier<kSink>().active.empty();
            sinks_turn ? advance<kSink>(limits.work) : advance<kSource>(limits.work);
            lead += sinks_turn ? before - work_ : work_ - before;
        }
    }
    settle();
    return active.empty();
}

}  // namespace corewolfe::flow
