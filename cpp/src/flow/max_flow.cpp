#include "flow/max_flow.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "matrix/large_arrays.hpp"

namespace corewolfe::flow {
namespace {

/// About a millisecond.
constexpr Index kWorkPerCheckpoint = 1 << 18;
/// Edges lighter than this share of the mean stay out of the first trees, which they would split.
constexpr double kThinShare = 0.4;
/// A side that has this many times as much to send as the other is taken to be the larger.
constexpr double kDecisive = 2;
/// Each round wakes excess this many times as deep as the last. The first wakes it all if over one
/// in so many of its nodes are on a border already.
constexpr Index kDeepening = 4;

}  // namespace

template <class AnyNetwork>
MaxFlow<AnyNetwork>::MaxFlow(const AnyNetwork& network, std::span<double> flows, Context& context)
    : network_(network), flows_(flows), context_(context) {
    assign_large(states_, network.nodes() + Index{2} * network.margin());
    assign_large(excess_, network.nodes());
}

template <class AnyNetwork>
void MaxFlow<AnyNetwork>::begin(Index most_work, bool tracks) {
    roots_.assign(2, {});
    counts_.assign(2, 0);
    highest_ = -1;
    woken_.clear();
    touched_.clear();
    tracks_ = tracks;
    work_ = next_checkpoint_ = 0;
    most_work_ = most_work;
}

template <class AnyNetwork>
inline void MaxFlow<AnyNetwork>::spend(Index work) {
    work_ += work;
    if (work_ < next_checkpoint_) [[likely]]
        return;
    if (work_ >= most_work_) throw OutOfWork{};
    context_.checkpoint();
    next_checkpoint_ = std::min(most_work_, work_ + kWorkPerCheckpoint);
}

// The method.

template <class AnyNetwork>
inline void MaxFlow<AnyNetwork>::enqueue(Node root) {
    roots_[state(root).level].push_back(root);
    highest_ = std::max(highest_, state(root).level);
}

/// Takes the highest level's roots all together, so that their excesses join on the way down.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::discharge() {
    std::vector<Node> batch;
    std::vector<Node> moved;
    while (highest_ >= 0) {
        const Level level = highest_--;
        if (std::ssize(roots_) == level + 1) {
            roots_.emplace_back();
            counts_.push_back(0);
        }
        batch.clear();
        std::swap(batch, roots_[level]);
        const bool cut_off = level > 1 && counts_[level - 1] == 0;
        for (const Node root : batch) {
            moved.clear();
            cut_off ? move_tree(root, kSourceSide, moved) : merge_or_raise(root);
        }
    }
}

/// Searches the part of the tree that is at the root's level, depth first, for an arc that leads a
/// level down. A node that has none, and no child at its level, rises by one.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::merge_or_raise(Node root) {
    const Level level = state(root).level;
    if (merge_at(root, root)) return;
    Node v = root;
    Arc arc = network_.first(v);
    while (true) {
        if (arc < network_.last(v)) {
            const auto crossing = network_.cross(v, arc++);
            const State& other = state(crossing.to);
            if (other.parent != crossing.back || other.level != level) continue;
            v = crossing.to;
            if (merge_at(v, root)) return;
            arc = network_.first(v);
            continue;
        }
        spend(arc - network_.first(v));
        State& own = state(v);
        own.level = level + 1;
        own.next = network_.first(v);
        --counts_[level];
        ++counts_[level + 1];
        if (v == root) break;
        const auto up = network_.cross(v, own.parent);
        v = up.to;
        arc = static_cast<Arc>(up.back + 1);
    }
    enqueue(root);
}

/// If `v` can send a level down, this hangs its tree from there and sends the root's excess.
template <class AnyNetwork>
[[gnu::always_inline]] inline bool MaxFlow<AnyNetwork>::merge_at(Node v, Node root) {
    const Level lower = state(v).level - 1;
    const Arc last = network_.last(v);
    Arc arc = state(v).next;
    for (; arc < last; ++arc) {
        const auto crossing = network_.cross(v, arc);
        if (state(crossing.to).level == lower && room(crossing) > 0) break;
    }
    state(v).next = arc;
    if (arc == last) return false;
    merge(v, arc, root);
    return true;
}

template <class AnyNetwork>
void MaxFlow<AnyNetwork>::merge(Node v, Arc arc, Node root) {
    spend(network_.last(v) - network_.first(v));
    if (tracks_ && state(v).level == 1) touched_.push_back(network_.cross(v, arc).to);
    // The path from v to the root turns round.
    while ((arc = std::exchange(state(v).parent, arc)) != kRoot) {
        const auto up = network_.cross(v, arc);
        v = up.to;
        arc = up.back;
    }
    send_up(root);
}

template <class AnyNetwork>
inline void MaxFlow<AnyNetwork>::send_up(Node v) {
    double amount = std::exchange(excess_[v], 0);
    for (; state(v).parent != kRoot; ++work_) {
        const auto up = network_.cross(v, state(v).parent);
        const double weight = network_.weights[up.edge];
        const double flow = up.sign * flows_[up.edge];
        if (const double space = weight - flow; amount > space) {
            flows_[up.edge] = up.sign * weight;
            excess_[v] = amount - space;
            state(v).parent = kRoot;
            enqueue(v);
            if (space == 0) return;
            amount = space;
        } else {
            flows_[up.edge] = up.sign * std::min(flow + amount, weight);
        }
        v = up.to;
    }
    const bool queued = excess_[v] > 0;
    excess_[v] += amount;
    if (!queued && excess_[v] > 0) enqueue(v);
}

/// Puts all of a tree at one level, and appends its nodes.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::move_tree(Node root, Level level, std::vector<Node>& moved) {
    moved.push_back(root);
    for (std::size_t k = moved.size() - 1; k < moved.size(); ++k) {
        const Node v = moved[k];
        spend(network_.last(v) - network_.first(v));
        if (level == kSourceSide) {
            --counts_[state(v).level];
        } else {
            ++counts_[level];
        }
        state(v).level = level;
        state(v).next = network_.first(v);
        for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
            const auto crossing = network_.cross(v, arc);
            if (state(crossing.to).parent == crossing.back) moved.push_back(crossing.to);
        }
    }
}

// Where it starts.

template <class AnyNetwork>
void MaxFlow<AnyNetwork>::wake(Node v) {
    if (!on_source_side(v)) return;
    while (state(v).parent != kRoot) v = network_.cross(v, state(v).parent).to;
    move_tree(v, 1, woken_);
    enqueue(v);
}

/// Wakes what can send to the woken nodes in fewer than this many steps.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::wake_behind(Index depth) {
    for (std::size_t k = 0; --depth > 0 && k < woken_.size();) {
        for (const std::size_t end = woken_.size(); k < end; ++k) {
            const Node v = woken_[k];
            for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
                const auto crossing = network_.cross(v, arc);
                if (on_source_side(crossing.to) && room_back(crossing) > 0) wake(crossing.to);
            }
        }
    }
}

/// The nodes of the source's side that can send to one that was woken and has left it.
template <class AnyNetwork>
std::vector<Node> MaxFlow<AnyNetwork>::leaks_into_woken() const {
    std::vector<Node> leaks;
    for (const Node v : woken_) {
        if (on_source_side(v)) continue;
        for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
            const auto crossing = network_.cross(v, arc);
            if (on_source_side(crossing.to) && room_back(crossing) > 0)
                leaks.push_back(crossing.to);
        }
    }
    return leaks;
}

/// Each level costs a pass over the trees that have an excess. So excess that lies deep among its
/// like is left asleep, until that nearer the cut has run out.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::solve_outwards() {
    std::vector<Node> leaks;
    Index sources = 0;
    for (Node v = 0; v < network_.nodes(); ++v) {
        if (!on_source_side(v)) continue;
        ++sources;
        spend(1);
        for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
            const auto crossing = network_.cross(v, arc);
            if (state(crossing.to).level != 0 || room(crossing) <= 0) continue;
            leaks.push_back(v);
            break;
        }
    }
    Index depth = kDeepening * std::ssize(leaks) > sources ? sources : 1;
    for (; !leaks.empty(); depth *= kDeepening) {
        woken_.clear();
        for (const Node v : leaks) wake(v);
        wake_behind(depth);
        discharge();
        leaks = leaks_into_woken();
        // The levels that are left took no account of the nodes that wake next.
        for (Node v = 0; v < network_.nodes() && !leaks.empty(); ++v) {
            if (state(v).level > 0 && state(v).level < kSourceSide) set_excess(v, excess_[v]);
        }
        std::ranges::fill(counts_, 0);
    }
}

/// Hangs the nodes that have no excess from the nearest terminals, by way of thick edges. Excess
/// would otherwise have to search them one at a time. Returns the ratio of the two sides' sizes.
template <class AnyNetwork>
double MaxFlow<AnyNetwork>::grow_trees(bool from_sources) {
    const double thin = kThinShare * std::reduce(network_.weights.begin(), network_.weights.end()) /
                        static_cast<double>(network_.weights.size());
    std::vector<Node> layer;
    for (Node v = 0; v < network_.nodes(); ++v) {
        if (excess_[v] < 0 || (from_sources && excess_[v] > 0)) layer.push_back(v);
    }
    std::array<double, 2> sizes{};
    for (std::vector<Node> next; !layer.empty(); next.clear()) {
        for (const Node v : layer) {
            spend(network_.last(v) - network_.first(v));
            const Level level = state(v).level;
            ++sizes[level == 0 ? 0 : 1];
            for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
                const auto crossing = network_.cross(v, arc);
                State& other = state(crossing.to);
                if (other.parent != kRoot || other.level != 0 || excess_[crossing.to] != 0)
                    continue;
                if (std::min(room(crossing), room_back(crossing)) <= thin) continue;
                other.parent = crossing.back;
                other.level = level;
                next.push_back(crossing.to);
            }
        }
        std::swap(layer, next);
    }
    return sizes[1] / sizes[0];
}

/// Exchanges the source and the sink, and leaves no trees.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::reverse() {
    for (double& flow : flows_) flow = -flow;
    for (Node v = 0; v < network_.nodes(); ++v) {
        if (state(v).level != kBarred) set_excess(v, -excess_[v]);
    }
}

/// The source's side is searched many times and the sink's once, so the smaller should be the
/// source's. That is the one with less to send, unless the two are near enough for sizes to decide.
template <class AnyNetwork>
bool MaxFlow<AnyNetwork>::is_better_reversed(double ratio_of_totals) {
    if (!(ratio_of_totals < kDecisive && ratio_of_totals > 1 / kDecisive)) return ratio_of_totals > 1;
    const double ratio_of_sizes = grow_trees(true);
    for (Node v = 0; v < network_.nodes(); ++v) {
        if (state(v).level != kBarred) set_excess(v, excess_[v]);
    }
    return ratio_of_totals * ratio_of_sizes > 1;
}

/// Adds to the source's side all that it can send to.
template <class AnyNetwork>
void MaxFlow<AnyNetwork>::mark_source_side() {
    std::vector<Node> stack;
    for (Node root = 0; root < network_.nodes(); ++root) {
        if (excess_[root] > 0) stack.push_back(root);
        while (!stack.empty()) {
            const Node v = stack.back();
            stack.pop_back();
            for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
                const auto crossing = network_.cross(v, arc);
                if (state(crossing.to).level != 0 || room(crossing) <= 0) continue;
                state(crossing.to).level = kSourceSide;
                stack.push_back(crossing.to);
            }
        }
    }
}

template <class AnyNetwork>
bool MaxFlow<AnyNetwork>::run(Index most_work) {
    begin(most_work, false);
    Index plain_less_others = 0;
    std::array<double, 2> totals{};
    for (Node v = 0; v < network_.nodes(); ++v) {
        if (state(v).level != kBarred) plain_less_others += excess_[v] == 0 ? 1 : -1;
        totals[0] -= std::min(excess_[v], 0.0);
        totals[1] += std::max(excess_[v], 0.0);
    }
    bool reversed = false;
    try {
        // Where most nodes are terminals, every way is short already.
        if (plain_less_others > 0 && totals[0] > 0 && totals[1] > 0) {
            reversed = is_better_reversed(totals[1] / totals[0]);
            if (reversed) reverse();
            grow_trees(false);
        }
        solve_outwards();
    } catch (const OutOfWork&) {
        if (reversed) reverse();
        return false;
    } catch (const OutOfTime&) {
        if (reversed) reverse();
        throw;
    }
    if (reversed) {
        reverse();
        mark_source_side();
    }
    return true;
}

template <class AnyNetwork>
bool MaxFlow<AnyNetwork>::run_from(std::span<const Node> sources, Index most_work) {
    begin(most_work, true);
    touched_.assign(sources.begin(), sources.end());
    bool done = true;
    try {
        for (const Node v : sources) wake(v);
        discharge();
    } catch (const OutOfWork&) {
        done = false;
    }
    sort_and_deduplicate(touched_);
    return done;
}

template class MaxFlow<Network>;
template class MaxFlow<Lattice>;

}  // namespace corewolfe::flow
