// Multipliers on their way from the path to the proof, which needs their equalities met to the bit.
#pragma once

#include "piecewise/interior/path.hpp"
#include "piecewise/proof/proof.hpp"

namespace corewolfe::piecewise {

/// It moves them with whatever factor the system holds, and so each row by its weight there.
class Multipliers {
public:
    /// Rows with a side stay where they are. There may be no sides.
    Multipliers(const AllRows& rows, NewtonSystem& system, Path::Spare spare,
                std::span<const double> z, std::span<const std::int8_t> sides = {})
        : rows_(rows), system_(system), spare_(spare), z_(z.begin(), z.end()), sides_(sides) {}

    /// Returns how many of the data's rows have one.
    Index offer_to(Proof& proof, Context& context);

private:
    void project(NewtonSystem::Due due, bool refined);
    void sweep_dust();
    /// What the columns lack, or only those that are over their allowance. Empty if none is.
    [[nodiscard]] std::vector<double> lacking_in(const Sums& sums, bool all) const;

    const AllRows& rows_;
    NewtonSystem& system_;
    Path::Spare spare_;
    std::vector<double> z_;
    std::span<const std::int8_t> sides_;
};

}  // namespace corewolfe::piecewise
