// The SVM's passes over data that is in blocks: what is asked of a block, and what it replies.
#pragma once

#include <span>
#include <vector>

#include "partition/thinning.hpp"
#include "svm/proof.hpp"

namespace corewolfe::svm {

// An example's room is its sign times its score, less 1. If the classifier is optimal, those with
// negative room are capped, those with positive room at zero, and the tied anywhere between.

/// A group's key is its kind, plus kKinds times a bit for each splitter that gives it a loss.
///
/// The capped examples of a class are one kind, and those with room another. The tied are many, by
/// their values on the classifier's features, since an optimum may treat each pattern differently.
using GroupKey = std::int64_t;
inline constexpr int kPatterns = 64;
inline constexpr GroupKey kFirstWithRoom = 2 + 2 * kPatterns;
inline constexpr GroupKey kKinds = kFirstWithRoom + 2;
inline constexpr Index kMostSplitters = 24;
/// Of the examples with room, while there are no splitters.
inline constexpr GroupKey kNoGroup = -1;

inline int label_of_group(GroupKey key) { return static_cast<int>(key % 2); }
inline bool has_room(GroupKey key) { return key == kNoGroup || key % kKinds >= kFirstWithRoom; }

/// An example that is brought back whole.
struct Member {
    Index index = 0;
    std::int8_t sign = 1;
    GroupKey group = kNoGroup;
    std::uint16_t stratum = 0;
    double room = 0;
    double weight = 1;
    double stands_for = 1;  ///< The weight of the examples like it, when it is one of a sample.
    Row row;

    void fields(const auto& visit) {
        visit(index, sign, group, stratum, room, weight, stands_for, row);
    }
};

/// The examples of a group that are not members, as one weighted sum.
struct Group {
    GroupKey key = 0;
    Index count = 0;
    double weight = 0;
    Row sum;

    void fields(const auto& visit) { visit(key, count, weight, sum); }
};

/// Adds up the groups that have the same key, and sorts them by it.
std::vector<Group> combine(std::vector<Group> groups, Index cols);

struct BlockRequest {
    enum class Kind : std::uint8_t {
        open,       ///< Sample the classes evenly, and list the first `leading` share of each.
        aggregate,  ///< Sample by room, and sum the groups and the losses.
        list,       ///< Write out multipliers that were found for a pass's members and groups.
    };

    Kind kind = Kind::aggregate;
    SvmForm form;
    partition::Budget budget;
    Classifier classifier = {};
    /// Earlier classifiers. No group has examples on both sides of the margin of any of them.
    std::vector<Classifier> splitters = {};
    PerClass leading = {};
    SparseVector members = {};    ///< All of them, with their multipliers.
    SparseVector fractions = {};  ///< By key: of their caps, for the examples of each group.

    void fields(const auto& visit) {
        visit(kind, form, budget, classifier, splitters, leading, members, fractions);
    }
};

struct BlockReply {
    double loss = 0;  ///< The weighted sum of hinge losses.
    double last_splitter_loss = 0;
    std::vector<Member> members;
    std::vector<Group> groups;  ///< In the order of their keys.

    // Of the multipliers that were listed.
    SparseVector x;
    ExactImage image;

    void fields(const auto& visit) { visit(loss, last_splitter_loss, members, groups, x, image); }
};

/// The block starts at row `first` of the whole. Its checks count rows from its own start.
BlockReply answer(const BlockRequest& request, const MatrixView& block,
                  std::span<const std::int8_t> signs, std::span<const double> weights, Index first);

/// The reply of consecutive blocks together.
BlockReply merge(const BlockRequest& request, std::vector<BlockReply> replies);

}  // namespace corewolfe::svm
