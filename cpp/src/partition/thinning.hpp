// Choosing the few rows that stand for the many in a reply.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "partition/cluster.hpp"

namespace corewolfe::partition {

/// How much of the data one pass may bring back, from all blocks together.
struct Budget {
    Shape data;
    double rows = 0;
    double values = 0;

    /// `rows` overrides the usual number if it is positive.
    static Budget for_data(Shape data, Index rows);

    /// What a part of the data may send, whose rows store this many values each.
    [[nodiscard]] Index quota(Index rows_in_part, double values_per_row) const;
    /// For so many short rows, as far as the solver could hold them.
    void make_room(double short_rows);
    /// Returns false if the solver could not hold more.
    bool grow(double values_per_row);
};

/// Of items that each have a `row`.
template <class Member>
double values_per_row(const std::vector<Member>& members) {
    double values = 0;
    for (const Member& member : members) values += static_cast<double>(member.row.values.size());
    return members.empty() ? 0 : values / static_cast<double>(members.size());
}

struct Chosen {
    Index position;
    double stands_for;  ///< These add up to the weight of each stratum.
};

/// About `quota` of the items that have weight, in order. Small strata are kept whole, and the
/// others share what is left equally. No `weights` means ones. The choice depends on `key` and on
/// no seed.
std::vector<Chosen> thin(std::span<const std::uint16_t> strata, std::span<const double> weights,
                         Index quota, std::uint64_t key);

}  // namespace corewolfe::partition
