#include "flow/pseudoflow.hpp"

#include <algorithm>
#include <utility>

namespace corewolfe::flow {

template <class AnyNetwork>
Pseudoflow<AnyNetwork>::Pseudoflow(Residual<AnyNetwork>& residual)
    : flow_(residual), network_(residual.network) {
    states_.reset(network_);
    for (Node v = 0; v < network_.nodes(); ++v) reset(v);
}

template <class AnyNetwork>
inline void Pseudoflow<AnyNetwork>::enqueue(Node root) {
    roots_[states_[root].level].push_back(root);
    highest_ = std::max(highest_, states_[root].level);
}

/// Takes the highest level's roots all together, so that their excesses join on the way down.
template <class AnyNetwork>
void Pseudoflow<AnyNetwork>::run(std::span<const Node> sources, std::vector<Node>* touched) {
    touched_ = touched;
    roots_.assign(2, {});
    counts_.assign(2, 0);
    highest_ = -1;
    for (const Node v : sources) {
        if (!(flow_.excess[v] > 0) || states_[v].level != 0) continue;
        states_[v].level = 1;
        ++counts_[1];
        enqueue(v);
    }
    for (std::vector<Node> batch; highest_ >= 0; batch.clear()) {
        const Level level = highest_--;
        if (std::ssize(roots_) == level + 1) {
            roots_.emplace_back();
            counts_.push_back(0);
        }
        std::swap(batch, roots_[level]);
        const bool cut_off = level > 1 && counts_[level - 1] == 0;
        for (const Node root : batch) cut_off ? settle(root) : merge_or_raise(root);
    }
}

/// Searches the part of the tree that is at the root's level, depth first, for an arc that leads a
/// level down. A node that has none, and no child at its level, rises by one.
template <class AnyNetwork>
void Pseudoflow<AnyNetwork>::merge_or_raise(Node root) {
    const Level level = states_[root].level;
    Node v = root;
    Arc arc = network_.first(v);
    for (bool found = can_merge(v); !found;) {
        if (arc < network_.last(v)) {
            const auto crossing = network_.cross(v, arc++);
            const State& other = states_[crossing.to];
            if (other.parent != crossing.back || other.level != level) continue;
            v = crossing.to;
            arc = network_.first(v);
            found = can_merge(v);
            continue;
        }
        flow_.spend(arc - network_.first(v));
        State& own = states_[v];
        own.level = level + 1;
        own.next = network_.first(v);
        --counts_[level];
        ++counts_[level + 1];
        if (v == root) {
            enqueue(root);
            return;
        }
        const auto up = network_.cross(v, own.parent);
        v = up.to;
        arc = static_cast<Arc>(up.back + 1);
    }
    merge(v, root);
}

/// Moves the node's `next` on to such an arc, if there is one.
template <class AnyNetwork>
[[gnu::always_inline]] inline bool Pseudoflow<AnyNetwork>::can_merge(Node v) {
    const Level lower = states_[v].level - 1;
    const Arc last = network_.last(v);
    Arc arc = states_[v].next;
    for (; arc < last; ++arc) {
        const auto crossing = network_.cross(v, arc);
        if (states_[crossing.to].level == lower && flow_.room(crossing) > 0) break;
    }
    states_[v].next = arc;
    return arc < last;
}

/// Hangs the tree from that arc of `v`, so that the path from `v` to the root turns round.
template <class AnyNetwork>
void Pseudoflow<AnyNetwork>::merge(Node v, Node root) {
    flow_.spend(network_.last(v) - network_.first(v));
    Arc arc = states_[v].next;
    if (touched_ != nullptr && states_[v].level == 1)
        touched_->push_back(network_.cross(v, arc).to);
    while ((arc = std::exchange(states_[v].parent, arc)) != kRoot) {
        const auto up = network_.cross(v, arc);
        v = up.to;
        arc = up.back;
    }
    send_up(root);
}

template <class AnyNetwork>
inline void Pseudoflow<AnyNetwork>::send_up(Node v) {
    std::vector<double>& excess = flow_.excess;
    double amount = std::exchange(excess[v], 0);
    for (; states_[v].parent != kRoot; ++flow_.work) {
        const auto up = network_.cross(v, states_[v].parent);
        if (const double room = flow_.room(up); amount > room) {
            excess[v] = amount - room;
            states_[v].parent = kRoot;
            enqueue(v);
            if (room == 0) return;
            amount = room;
        }
        flow_.send(up, amount);
        v = up.to;
    }
    const bool queued = excess[v] > 0;
    excess[v] += amount;
    if (!queued && excess[v] > 0) enqueue(v);
}

/// Puts a tree on the source's side.
template <class AnyNetwork>
void Pseudoflow<AnyNetwork>::settle(Node root) {
    for (stack_.assign(1, root); !stack_.empty();) {
        const Node v = stack_.back();
        stack_.pop_back();
        flow_.spend(network_.last(v) - network_.first(v));
        --counts_[std::exchange(states_[v].level, kSourceSide)];
        for (Arc arc = network_.first(v); arc < network_.last(v); ++arc) {
            const auto crossing = network_.cross(v, arc);
            if (states_[crossing.to].parent == crossing.back) stack_.push_back(crossing.to);
        }
    }
}

template class Pseudoflow<Network>;
template class Pseudoflow<Lattice>;

}  // namespace corewolfe::flow
