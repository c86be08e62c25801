// The replies of several blocks as one, which stays within the budget.
#include <utility>

#include "matrix/sparse_vector.hpp"
#include "piecewise/blocks/pass.hpp"

namespace corewolfe::piecewise {
namespace {

/// Thins the members to the budget, and returns those that were dropped, among emptied ones.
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
        reply.members.push_back(std::exchange(all[k], {.weight = 0}));
        reply.members.back().stands_for = stands_for;
    }
    return all;
}

void add(Evaluation& whole, const Evaluation& part) {
    whole.losses.add(part.losses);
    whole.on_fit.insert(whole.on_fit.end(), part.on_fit.begin(), part.on_fit.end());
}

}  // namespace

std::vector<Group> combine(std::vector<Group> groups, Index cols) {
    std::ranges::stable_sort(groups, {}, &Group::key);
    std::vector<Group> combined;
    for (auto part = groups.begin(); part != groups.end();) {
        Group& whole = combined.emplace_back();
        std::vector<AccurateSum> sums(cols);
        AccurateSum mass;
        for (whole.key = part->key; part != groups.end() && part->key == whole.key; ++part) {
            whole.count += part->count;
            whole.target += part->target;
            whole.squares += part->squares;
            mass.add(part->mass);
            for (std::size_t k = 0; k < part->sum.values.size(); ++k)
                sums[part->sum.column(k)].add(part->sum.values[k]);
        }
        std::vector<double> sum(cols);
        std::ranges::transform(sums, sum.begin(), &AccurateSum::value);
        whole.mass = mass.value();
        whole.sum = Row::from_dense(std::move(sum));
    }
    return combined;
}

BlockReply merge(const BlockRequest& request, std::vector<BlockReply> replies) {
    BlockReply merged;
    merged.z.size = request.budget.data.rows;
    for (BlockReply& reply : replies) {
        merged.magnitude = std::max(merged.magnitude, reply.magnitude);
        add(merged.of_fit, reply.of_fit);
        add(merged.of_last_splitter, reply.of_last_splitter);
        std::ranges::move(reply.groups, std::back_inserter(merged.groups));
        std::ranges::move(reply.members, std::back_inserter(merged.members));
        append(merged.z, 1, reply.z);
        merged.sums.add(reply.sums);
        merged.judged_gap += reply.judged_gap;
    }
    for (Member& dropped : thin_members(request.budget, merged)) {
        const double each = request.share_at(dropped.distance);
        const double share = dropped.weight * each;
        if (share == 0 || request.kind == BlockRequest::Kind::open || !request.sums(dropped.group))
            continue;
        scale(dropped.row.values, share);
        merged.groups.push_back({dropped.group, 1, share,
                                 share * (dropped.target - request.scales.centre),
                                 std::move(dropped.row), share * each});
    }
    merged.groups = combine(std::move(merged.groups), request.budget.data.cols);
    return merged;
}

}  // namespace corewolfe::piecewise
