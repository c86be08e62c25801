// Which of many rows or columns a small program should hold.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::lp {

/// Tracks membership while items come and go. Dropping rows and columns together can cycle, so an
/// item that has been dropped a few times stays; the program then only grows, and must finish.
class WorkingSet {
public:
    struct Change {
        std::vector<Index> kept;   ///< Positions among the members.
        std::vector<Index> added;  ///< Positions among the wanted.
    };

    explicit WorkingSet(Index items) : states_(items) {}

    [[nodiscard]] bool holds(Index item) const { return states_[item].held; }
    void add(Index item) { states_[item].held = true; }
    void remove(Index item) { states_[item] = {}; }
    /// For a new program, whose items may be dropped again.
    void forget_drops() {
        for (const Index item : dropped_) states_[item].drops = 0;
        dropped_.clear();
    }
    void clear() {
        states_ = std::vector<State>(states_.size());
        dropped_.clear();
    }

    /// Moves from `members` to `wanted`, which may repeat items.
    Change update(std::span<const Index> members, std::span<const Index> wanted) {
        constexpr std::uint8_t kMostDrops = 3;
        Change change;
        for (Index k = 0; k < std::ssize(wanted); ++k) {
            State& state = states_[wanted[k]];
            if (!state.held) change.added.push_back(k);
            state.held = state.wanted = true;
        }
        for (Index k = 0; k < std::ssize(members); ++k) {
            State& state = states_[members[k]];
            if (state.wanted || state.drops == kMostDrops) {
                change.kept.push_back(k);
            } else {
                state.held = false;
                if (state.drops++ == 0) dropped_.push_back(members[k]);
            }
        }
        for (const Index item : wanted) states_[item].wanted = false;
        return change;
    }

private:
    // Without initialisers of its own, a long vector of these is zeroed in one sweep.
    struct State {
        bool held : 1;
        bool wanted : 1;
        std::uint8_t drops : 6;
    };

    std::vector<State> states_;
    std::vector<Index> dropped_;
};

}  // namespace corewolfe::lp
