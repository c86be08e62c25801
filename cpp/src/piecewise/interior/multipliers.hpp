// Multipliers on their way from the path to the proof, which needs their equalities met to the bit.
#pragma once

#include "piecewise/interior/path.hpp"
#include "piecewise/judge.hpp"

namespace corewolfe::piecewise {

/// It moves them with whatever factor the system holds, and so each row by its weight there.
class Multipliers {
public:
    /// Rows with a side stay where they are. There may be no sides.
    Multipliers(const AllRows& rows, NewtonSystem& system, Path::Spare spare,
                std::span<const double> z, std::span<const std::int8_t> sides = {})
        : rows_(rows), system_(system), spare_(spare), z_(z.begin(), z.end()), sides_(sides) {}

    /// Returns how many of the data's rows have one.
    Index offer_to(Judge& judge, Context& context);

private:
    /// A row that overshoots is stopped at its limit, or all are shrunk; and then the solve may be
    /// refined too.
    enum class Care : std::uint8_t { stop, shrink, refine };

    /// Returns whether a row overshot.
    bool project(NewtonSystem::Due due, Care care);
    void sweep_dust();
    /// What the columns lack, or only those that are over their allowance. Empty if none is.
    [[nodiscard]] std::vector<double> lacking_in(const Sums& sums, Judge::Forgiven forgiven,
                                                 bool all) const;

    const AllRows& rows_;
    NewtonSystem& system_;
    Path::Spare spare_;
    std::vector<double> z_;
    std::span<const std::int8_t> sides_;
};

}  // namespace corewolfe::piecewise
