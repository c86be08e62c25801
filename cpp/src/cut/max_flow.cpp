#include "cut/max_flow.hpp"

#include <algorithm>
#include <utility>

namespace corewolfe::cut {

void MinimumCut::add_edge(Node u, Node v, double weight) {
    for (const auto& [from, to] : {std::pair{u, v}, std::pair{v, u}}) {
        links_.push_back(
            {to, std::exchange(first_[from], static_cast<std::int32_t>(links_.size())), weight});
    }
}

/// Searches outwards from the nodes with excess. Returns whether it met one that can take some.
bool MinimumCut::find_depths() {
    depths_.assign(excess_.size(), kNone);
    reached_.clear();
    for (Node v = 0; v < std::ssize(excess_); ++v) {
        if (excess_[v] <= 0) continue;
        depths_[v] = 0;
        reached_.push_back(v);
    }
    bool met = false;
    for (std::size_t k = 0; k < reached_.size(); ++k) {
        const Node v = reached_[k];
        met = met || excess_[v] < 0;
        for (std::int32_t l = first_[v]; l != kNone; l = links_[l].next) {
            if (links_[l].room <= 0 || depths_[links_[l].to] != kNone) continue;
            depths_[links_[l].to] = depths_[v] + 1;
            reached_.push_back(links_[l].to);
        }
    }
    return met;
}

void MinimumCut::drain(Node source) {
    path_.clear();
    while (excess_[source] > 0) {
        const Node v = path_.empty() ? source : links_[path_.back()].to;
        if (excess_[v] < 0) {
            double amount = std::min(excess_[source], -excess_[v]);
            for (const std::int32_t l : path_) amount = std::min(amount, links_[l].room);
            for (const std::int32_t l : path_) {
                links_[l].room -= amount;
                links_[l ^ 1].room += amount;
            }
            excess_[source] -= amount;
            excess_[v] += amount;
            path_.erase(
                std::ranges::find(path_, 0.0, [&](std::int32_t l) { return links_[l].room; }),
                path_.end());
            continue;
        }
        std::int32_t& l = current_[v];
        while (l != kNone && (links_[l].room <= 0 || depths_[links_[l].to] != depths_[v] + 1))
            l = links_[l].next;
        if (l != kNone) {
            path_.push_back(l);
        } else if (path_.empty()) {
            return;
        } else {
            depths_[v] = kNone;
            path_.pop_back();
        }
    }
}

std::vector<Node> MinimumCut::source_side(Context& context) {
    while (find_depths()) {
        context.checkpoint();
        current_ = first_;
        for (Node v = 0; v < std::ssize(excess_); ++v) drain(v);
    }
    return reached_;
}

}  // namespace corewolfe::cut
