#include "cut/relaxation/augmenter.hpp"

#include <algorithm>
#include <utility>

namespace corewolfe::cut {

Augmenter::Augmenter(const Graph& graph, double dust, Context& context)
    : graph_(graph),
      dust_(dust),
      context_(context),
      excess_(graph.nodes()),
      heights_(graph.nodes()),
      first_heights_(graph.nodes()),
      touched_(graph.nodes()),
      seen_(graph.nodes()) {
    channels_.reserve(graph.edges.size());
    for (const Edge& edge : graph.edges) channels_.push_back({0, -edge.weight, edge.weight});
    for (Node v = 0; v < graph.nodes(); ++v) {
        if (!graph.is_free(v)) heights_[v] = kBarred;
    }
}

void Augmenter::begin() {
    measure_heights();
    // Room and deficits may appear later, so nothing stays cut off.
    for (Node v = 0; v < graph_.nodes(); ++v)
        first_heights_[v] = heights_[v] == kCutOff ? 0 : heights_[v];
    restart();
}

void Augmenter::restart() {
    context_.checkpoint();
    if (std::exchange(measured_again_, false)) heights_ = first_heights_;
    for (const Node v : touched_nodes_) {
        heights_[v] = first_heights_[v];
        touched_[v] = 0;
    }
    touched_nodes_.clear();
    used_edges_.clear();
    work_ = 0;
}

void Augmenter::measure_heights() {
    context_.checkpoint();
    reached_.clear();
    for (Node v = 0; v < graph_.nodes(); ++v) {
        if (heights_[v] == kBarred) continue;
        heights_[v] = excess_[v] < -dust_ ? 0 : kCutOff;
        if (heights_[v] == 0) reached_.push_back(v);
    }
    for (std::size_t k = 0; k < reached_.size(); ++k) {
        const Node v = reached_[k];
        for (const auto& [from, edge, weight] : graph_.arcs(v)) {
            if (heights_[from] != kCutOff || room(from, {v, edge, weight}) <= dust_) continue;
            heights_[from] = heights_[v] + 1;
            reached_.push_back(from);
        }
    }
    measured_again_ = true;
    work_ = 0;
}

/// An arc with room that leads lower. Failing that, raises the node above its lowest neighbour.
const Arc* Augmenter::way_down(Node v) {
    const std::int32_t height = heights_[v];
    std::int32_t lowest = kCutOff - 1;
    for (const Arc& arc : graph_.arcs(v)) {
        if (heights_[arc.to] >= lowest || room(v, arc) <= dust_) continue;
        lowest = heights_[arc.to];
        if (lowest < height) return &arc;
    }
    heights_[v] = lowest + 1;
    return nullptr;
}

/// Sends all that the path can take, and cuts it back to its first full edge.
void Augmenter::augment(Node source) {
    const Node sink = path_.back()->to;
    double amount = std::min(excess_[source], -excess_[sink]);
    for (Node v = source; const Arc* arc : path_)
        amount = std::min(amount, room(std::exchange(v, arc->to), *arc));
    std::size_t open = path_.size();
    for (std::size_t k = 0; k < path_.size(); ++k) {
        const Node v = k == 0 ? source : path_[k - 1]->to;
        const Arc& arc = *path_[k];
        Channel& channel = channels_[arc.edge];
        if (channel.flow == 0) used_edges_.push_back(arc.edge);
        // A full edge is set to its limit exactly, so that rounding leaves no room to chase.
        if (amount == room(v, arc)) {
            channel.flow = arc.to > v ? channel.high : channel.low;
        } else {
            channel.flow += arc.to > v ? amount : -amount;
        }
        if (room(v, arc) <= dust_) open = std::min(open, k);
    }
    excess_[source] -= amount;
    excess_[sink] += amount;
    budget_ -= std::ssize(path_);
    path_.resize(open);
}

/// Whether a search of about `patience` arcs shows that no deficit can be reached.
bool Augmenter::is_trapped(Node source, Index patience) {
    reached_.assign(1, source);
    seen_[source] = 1;
    std::size_t done = 0;
    for (; done < reached_.size() && patience > 0 && excess_[reached_[done]] >= -dust_; ++done) {
        const Node v = reached_[done];
        patience -= std::ssize(graph_.arcs(v));
        for (const Arc& arc : graph_.arcs(v)) {
            if (seen_[arc.to] != 0 || heights_[arc.to] == kBarred || room(v, arc) <= dust_)
                continue;
            seen_[arc.to] = 1;
            reached_.push_back(arc.to);
        }
    }
    for (const Node v : reached_) seen_[v] = 0;
    return done == reached_.size();
}

void Augmenter::drain(Node source) {
    if (heights_[source] == kBarred || excess(source) < -dust_) return;
    // Heights would rise for ever in a trap, so each time the work doubles, look for one.
    constexpr Index kFirstPatience = 64;
    Index patience = kFirstPatience;
    Index fruitless = 0;
    path_.clear();
    while (!exhausted()) {
        const Node v = path_.empty() ? source : path_.back()->to;
        if (excess(v) < -dust_) {
            if (excess_[source] > dust_) augment(source);
            if (excess_[source] <= dust_) break;
            fruitless = 0;
            continue;
        }
        if (const Arc* arc = way_down(v)) {
            path_.push_back(arc);
        } else if (!path_.empty()) {
            path_.pop_back();
        }
        const Index arcs = std::ssize(graph_.arcs(v));
        budget_ -= arcs;
        fruitless += arcs;
        work_ += arcs;
        if (work_ > 2 * std::ssize(graph_.arc_list)) {
            measure_heights();
            path_.clear();
        }
        if (heights_[source] != kCutOff && fruitless < patience) continue;
        if (is_trapped(source, heights_[source] == kCutOff ? std::numeric_limits<Index>::max()
                                                           : patience / 2)) {
            for (const Node trapped : reached_) {
                excess(trapped);
                heights_[trapped] = kBarred;
            }
            return;
        }
        if (heights_[source] == kCutOff) break;
        patience *= 2;
    }
}

}  // namespace corewolfe::cut
