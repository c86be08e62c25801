// A pass over data that is in blocks: what is asked of a block, and what it replies.
#pragma once

#include "partition/thinning.hpp"
#include "piecewise/proof/losses.hpp"
#include "piecewise/proof/sums.hpp"

namespace corewolfe::piecewise {

/// Rows whose multipliers are taken to be alike. They are of one kind, lie on one side of the fit
/// or tie with it, and agree on each splitter. The tied are split further by their values on the
/// fit's columns, since an optimum may treat each pattern differently.
struct GroupKey {
    static constexpr std::uint8_t kBelow = 0;
    static constexpr std::uint8_t kAbove = 1;
    static constexpr std::uint8_t kFirstPattern = 2;
    static constexpr std::uint8_t kPatterns = 64;
    static constexpr Index kMostSplitters = 24;

    std::uint32_t splits = 0;  ///< A bit for each splitter.
    std::uint16_t place = kBelow;
    std::uint16_t kind = 0;

    auto operator<=>(const GroupKey&) const = default;
    [[nodiscard]] GroupKey unsplit() const { return {0, place, kind}; }
    /// Whether the fit calls for multipliers of zero.
    [[nodiscard]] bool is_idle(const Terms& terms) const {
        return place < kFirstPattern &&
               (place == kAbove ? terms.kinds[kind].upper : terms.kinds[kind].lower) == 0;
    }
};

/// A row that is brought back whole.
struct Member {
    Index index = 0;
    GroupKey group = {};
    std::uint16_t stratum = 0;
    double distance = 0;  ///< From the fit.
    double target = 0;
    double weight = 1;
    double stands_for = 1;  ///< The weight of the rows like it, when it is one of a sample.
    Row row = {};

    void fields(const auto& visit) {
        visit(index, group, stratum, distance, target, weight, stands_for, row);
    }
};

/// The rows of a group that are not members, summed by their shares.
struct Group {
    GroupKey key;
    Index count = 0;
    double mass = 0;    ///< The sum of the shares.
    double target = 0;  ///< Less the targets' centre.
    Row sum;
    double squares = 0;  ///< Of each share, over its row's weight.

    /// With this weight, the mean row has the dual term of all. On linear losses it is their total.
    [[nodiscard]] double weight(const Terms& terms) const {
        return terms.curved() ? mass * (mass / squares) : mass;
    }
    void fields(const auto& visit) { visit(key, count, mass, target, sum, squares); }
};

/// Adds up the groups that have the same key, and sorts them by it.
std::vector<Group> combine(std::vector<Group> groups, Index cols);

/// The multiplier of each row of a group, for a share of 1.
struct GroupMultiplier {
    GroupKey key;
    double value = 0;
};

struct BlockRequest {
    enum class Kind : std::uint8_t {
        open,  ///< Check the rows, sample the kinds evenly, and list the `leading` multipliers.
        aggregate,  ///< Sample by distance from the fit, and sum the groups.
        list,       ///< Write out multipliers that were found for a pass's members and groups.
    };

    Kind kind = Kind::open;
    partition::Budget budget;
    Terms terms;
    CallersFit fit;
    std::vector<double> leading = {};

    // These follow from the opening pass. Later ones bring back centred rows.
    SparseVector centres = {};
    Scales scales = {};
    bool exact_groups = false;

    /// Earlier fits. No group has rows on both sides of any of them.
    std::vector<CallersFit> splitters = {};
    // Residuals up to these put a row on the fit, count as tied with it, and are not far.
    double near = 0;
    double tie = 0;
    double far = kInfinity;

    SparseVector members = {};  ///< All of them, with their multipliers.
    std::vector<GroupMultiplier> multipliers = {};
    /// A fit whose gap to the listed multipliers is wanted row by row, if there is one.
    std::vector<CallersFit> judged = {};

    /// For each unit of its weight, a row's share of its group's multiplier. That is in proportion
    /// to the slope of its loss, at this distance from the fit.
    [[nodiscard]] double share_at(double distance) const { return terms.curved() ? distance : 1; }
    /// Idle rows are summed only to be split.
    [[nodiscard]] bool sums(GroupKey key) const {
        return !splitters.empty() || !key.is_idle(terms);
    }

    void fields(const auto& visit) {
        visit(kind, budget, terms, fit, leading, centres, scales, exact_groups, splitters, near,
              tie, far, members, multipliers, judged);
    }
};

/// What a fit does on some rows.
struct Evaluation {
    Losses losses;
    std::vector<Index> on_fit;

    void fields(const auto& visit) { visit(losses, on_fit); }
};

struct BlockReply {
    double magnitude = 0;
    Evaluation of_fit;
    Evaluation of_last_splitter;
    std::vector<Member> members;
    std::vector<Group> groups;  ///< In the order of their keys.

    // Of the multipliers that were listed.
    SparseVector z;
    Sums sums;
    double judged_gap = 0;

    void fields(const auto& visit) {
        visit(magnitude, of_fit, of_last_splitter, members, groups, z, sums, judged_gap);
    }
};

/// The rows of one block, whose vectors may be empty as in Program.
struct RowBlock {
    Index first;
    MatrixView matrix;
    std::span<const std::uint8_t> kinds;
    std::span<const double> targets;
    std::span<const double> weights;
};

/// Its checks count rows from the block's own start.
BlockReply answer(const BlockRequest& request, const RowBlock& block);

/// The reply of consecutive blocks together.
BlockReply merge(const BlockRequest& request, std::vector<BlockReply> replies);

}  // namespace corewolfe::piecewise
