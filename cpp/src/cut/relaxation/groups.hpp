// The order in which the kernels meet nodes and edges.
#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <vector>

#include "cut/relaxation/loops.hpp"
#include "kernels/numeric.hpp"

namespace corewolfe::cut {

/// Items sorted by the lengths of their lists, in groups of one length.
struct Groups {
    struct Group {
        Index length;
        Index first;  ///< Of its entries.
    };
    std::vector<Group> groups;
    std::vector<Index>
        slots;  ///< For each item, `group * kGroup + member`, or -1 if its length is 0.
    Index entries = 0;
    Index longest = 0;

    /// Long lists are rare, so they share lengths, or each would leave a group almost empty.
    static Index padded(Index length) {
        const auto octave = static_cast<Index>(std::bit_floor(static_cast<std::size_t>(length)));
        return round_up(length, std::max<Index>(1, octave / 4));
    }

    /// Each group keeps `extra` more rows of entries than its length.
    Groups(std::span<const Index> lengths, Index extra) : slots(lengths.size(), -1) {
        for (const Index length : lengths) longest = std::max(longest, padded(length));
        // Groups open in the items' own order, which keeps neighbours near each other in memory.
        std::vector<Index> next(longest + 1);
        for (std::size_t item = 0; item < lengths.size(); ++item) {
            const Index length = padded(lengths[item]);
            if (length == 0) continue;
            if (next[length] % kGroup == 0) {
                next[length] = std::ssize(groups) * kGroup;
                groups.push_back({length, entries});
                entries += (length + extra) * kGroup;
            }
            slots[item] = next[length]++;
        }
    }

    /// Where an item's entries start, when each item's are kept together.
    [[nodiscard]] Index start(Index item) const {
        const Group& group = groups[slots[item] / kGroup];
        return group.first + slots[item] % kGroup * group.length;
    }
    /// Where an item's first entry is, when they are kGroup apart.
    [[nodiscard]] Index place(Index item) const {
        return groups[slots[item] / kGroup].first + slots[item] % kGroup;
    }
};

}  // namespace corewolfe::cut
