#include "svm/blocks/block_pass.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::svm {
namespace {

// A stratum is an octave of room, so that a sample is as good for small moves as for large.
constexpr int kOctaves = 48;
constexpr int kStrataByRoom = 2 + 4 * (kOctaves + 1);

/// One block's examples, sorted into strata and groups by a classifier.
class BlockPass {
public:
    BlockPass(const BlockRequest& request, Examples examples, Index first)
        : request_(request),
          examples_(std::move(examples)),
          first_(first),
          rooms_(examples_.count(), 1),
          strata_(examples_.count()),
          groups_(examples_.count(), kNoGroup) {}

    BlockReply reply() && {
        if (request_.kind == BlockRequest::Kind::open) {
            for (Index i = 0; i < examples_.count(); ++i) strata_[i] = examples_.label(i);
            choose_members();
            report(leading_examples());
        } else if (request_.kind == BlockRequest::Kind::aggregate) {
            classify();
            choose_members();
            sum_groups();
        } else {
            classify();
            report(listed_multipliers());
        }
        return std::move(reply_);
    }

private:
    void classify() {
        // A solver's support vectors miss their margins by less, even after stretching.
        const double tie = 3e-8 + 64 * kEpsilon * std::abs(request_.classifier.intercept);
        const auto exponent = [](double value) {
            return static_cast<int>(std::bit_cast<std::uint64_t>(value) >> 52U);
        };
        rooms_ = rooms_of(examples_, request_.classifier, context_);
        std::vector<Index> tied;
        for (Index i = 0; i < examples_.count(); ++i) {
            const double room = rooms_[i];
            const int label = examples_.label(i);
            if (std::abs(room) <= tie) {
                strata_[i] = label;
                tied.push_back(i);
                continue;
            }
            const int octave = std::min(exponent(std::abs(room)) - exponent(tie), kOctaves);
            strata_[i] = 2 + 4 * octave + (room < 0 ? 2 : 0) + label;
            if (room < 0) groups_[i] = label;
        }
        reply_.loss = hinge_loss(examples_, rooms_);
        group_by_pattern(tied);
        split_groups(tie);
    }

    void split_groups(double tie) {
        for (GroupKey bit = kKinds; const Classifier& splitter : request_.splitters) {
            const std::vector<double> rooms = rooms_of(examples_, splitter, context_);
            for (Index i = 0; i < examples_.count(); ++i) {
                if (groups_[i] == kNoGroup) groups_[i] = kFirstWithRoom + examples_.label(i);
                groups_[i] += rooms[i] < -tie ? bit : 0;
            }
            bit *= 2;
            if (&splitter == &request_.splitters.back())
                reply_.last_splitter_loss = hinge_loss(examples_, rooms);
        }
    }

    void group_by_pattern(std::span<const Index> tied) {
        std::vector<bool> used(examples_.features());
        for (const Index j : request_.classifier.coef.indices) used[j] = true;
        for (const Index i : tied) {
            const Row row = examples_.matrix().row(i);
            std::uint64_t pattern = 0;
            for (std::size_t k = 0; k < row.values.size(); ++k) {
                if (used[row.column(k)] && row.values[k] != 0)
                    pattern += scramble(scramble(row.column(k)) +
                                        std::bit_cast<std::uint64_t>(row.values[k]));
            }
            groups_[i] = static_cast<GroupKey>(2 + 2 * (pattern % kPatterns) + examples_.label(i));
        }
    }

    /// If the members lacked a feature, nothing in an aggregated program would hold back its
    /// weight.
    void split_strata_by_rarity() {
        const Matrix& matrix = examples_.matrix();
        const Index count = examples_.count();
        std::vector<double> totals(examples_.features());
        matrix.add_row_magnitudes({count, all_indices(count), std::vector<double>(count, 1)},
                                  totals);
        SparseVector shares = SparseVector::from_dense(totals);
        // A row's share of its features' totals is then 1 on average.
        const double unit = static_cast<double>(count) / static_cast<double>(shares.nonzeros());
        for (double& value : shares.values) value = unit / value;
        std::vector<double> rarities(count);
        matrix.multiply(shares, rarities, context_);
        constexpr int kLevels = 6;
        for (Index i = 0; i < count; ++i) {
            const int level = std::clamp(std::ilogb(rarities[i]) / 2, 0, kLevels - 1);
            strata_[i] += level * kStrataByRoom;
        }
    }

    void choose_members() {
        const Matrix& matrix = examples_.matrix();
        if (is_discrete(matrix)) split_strata_by_rarity();
        const Index quota = request_.budget.quota(matrix.rows(), matrix.values_per_row());
        for (const auto& [i, stands_for] :
             partition::thin(strata_, examples_.weights, quota, first_)) {
            reply_.members.push_back({first_ + i, examples_.signs[i],
                                      std::exchange(groups_[i], kNoGroup), strata_[i], rooms_[i],
                                      examples_.weight(i), stands_for, matrix.row(i)});
        }
    }

    void sum_groups() {
        std::map<GroupKey, SparseVector> shares;
        for (Index i = 0; i < examples_.count(); ++i) {
            if (groups_[i] != kNoGroup && examples_.weight(i) > 0)
                shares[groups_[i]].push(i, examples_.weight(i));
        }
        for (auto& [key, rows] : shares) {
            rows.size = examples_.count();
            std::vector<double> sum(examples_.features());
            examples_.matrix().add_rows(rows, sum, context_);
            reply_.groups.push_back(
                {key, rows.nonzeros(), norm_1(rows.values), Row::from_dense(std::move(sum))});
        }
    }

    [[nodiscard]] SparseVector leading_examples() const {
        PerClass wanted = weigh_classes(examples_);
        for (int c = 0; c < 2; ++c) wanted[c] *= request_.leading[c];
        return first_examples(examples_, wanted);
    }

    [[nodiscard]] SparseVector listed_multipliers() const {
        const SparseVector& members = request_.members;
        Index k = std::ranges::lower_bound(members.indices, first_) - members.indices.begin();
        const std::vector<GroupKey>& keys = request_.fractions.indices;
        SparseVector x{examples_.count()};
        for (Index i = 0; i < examples_.count(); ++i) {
            const auto found = std::ranges::lower_bound(keys, groups_[i]);
            double value = found != keys.end() && *found == groups_[i]
                               ? request_.fractions.values[found - keys.begin()] * examples_.cap(i)
                               : 0;
            if (k < members.nonzeros() && members.indices[k] == first_ + i)
                value = members.values[k++];
            if (value > 0) x.push(i, value);
        }
        return x;
    }

    void report(SparseVector x) {
        if (x.nonzeros() > 0) reply_.image = ExactImage::of(examples_, x);
        reply_.x = std::move(x);
        for (Index& i : reply_.x.indices) i += first_;
    }

    const BlockRequest& request_;
    Examples examples_;
    Index first_;
    Context context_;
    std::vector<double> rooms_;
    std::vector<std::uint16_t> strata_;
    std::vector<GroupKey> groups_;
    BlockReply reply_;
};

/// Thins the members to the budget, and returns those that were dropped.
std::vector<Member> thin_members(const partition::Budget& budget, BlockReply& reply) {
    // Each block rounds its quota up, which is no reason to sample twice.
    const Index quota =
        2 * budget.quota(budget.data.rows, partition::values_per_row(reply.members));
    if (std::ssize(reply.members) <= quota) return {};
    std::vector<std::uint16_t> strata;
    std::vector<double> weights;
    for (const Member& member : reply.members) {
        strata.push_back(member.stratum);
        weights.push_back(member.stands_for);
    }
    std::vector<Member> all = std::exchange(reply.members, {});
    for (const auto& [k, stands_for] : partition::thin(strata, weights, quota, all[0].index)) {
        reply.members.push_back(std::exchange(all[k], {}));
        reply.members.back().stands_for = stands_for;
    }
    return all;
}

}  // namespace

std::vector<Group> combine(std::vector<Group> groups, Index cols) {
    std::ranges::stable_sort(groups, {}, &Group::key);
    std::vector<Group> combined;
    for (auto part = groups.begin(); part != groups.end();) {
        Group& whole = combined.emplace_back();
        std::vector<double> sum(cols);
        for (whole.key = part->key; part != groups.end() && part->key == whole.key; ++part) {
            whole.count += part->count;
            whole.weight += part->weight;
            part->sum.add_to(sum, 1);
        }
        whole.sum = Row::from_dense(std::move(sum));
    }
    return combined;
}

BlockReply answer(const BlockRequest& request, const MatrixView& block,
                  std::span<const std::int8_t> signs, std::span<const double> weights,
                  Index first) {
    Examples examples{check_matrix(block, "X", 1), signs, weights, request.form};
    check_length(examples.count(), examples.matrix().rows(), "a block of y", "rows in X's");
    return BlockPass(request, std::move(examples), first).reply();
}

BlockReply merge(const BlockRequest& request, std::vector<BlockReply> replies) {
    BlockReply merged;
    merged.x.size = request.budget.data.rows;
    for (BlockReply& reply : replies) {
        merged.loss += reply.loss;
        merged.last_splitter_loss += reply.last_splitter_loss;
        std::ranges::move(reply.groups, std::back_inserter(merged.groups));
        std::ranges::move(reply.members, std::back_inserter(merged.members));
        append(merged.x, 1, reply.x);
        merged.image.add(reply.image);
    }

    for (Member& dropped : thin_members(request.budget, merged)) {
        if (dropped.group == kNoGroup) continue;
        scale(dropped.row.values, dropped.weight);
        merged.groups.push_back({dropped.group, 1, dropped.weight, std::move(dropped.row)});
    }
    merged.groups = combine(std::move(merged.groups), request.budget.data.cols);
    return merged;
}

}  // namespace corewolfe::svm
