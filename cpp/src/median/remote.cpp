#include "median/remote.hpp"

#include <utility>

namespace corewolfe::median {

BlockRequest RemotePoints::request(BlockRequest::Kind kind, std::span<const double> place) const {
    BlockRequest request;
    request.kind = kind;
    request.budget = budget_;
    request.place.assign(place.begin(), place.end());
    return request;
}

BlockReply RemotePoints::ask(const BlockRequest& request, Context& context) const {
    auto reply = partition::ask<BlockReply>(pass_, request, context);
    for (Member& member : std::exchange(reply.members, {})) {
        const Index index = member.index;
        held_.try_emplace(index, std::move(member));
    }
    return reply;
}

WeiszfeldSums RemotePoints::sums_at(std::span<const double> place, double radius,
                                    Context& context) const {
    BlockRequest asking = request(BlockRequest::Kind::sums, place);
    asking.radius = radius;
    return normalised(ask(asking, context).sums, total_weight_);
}

Points RemotePoints::held(bool as_sample) const {
    std::vector<const Row*> rows;
    std::vector<double> weights;
    for (const auto& [index, member] : held_) {
        rows.push_back(&member.row);
        weights.push_back(as_sample ? member.score : member.weight);
    }
    return Points::owning(stack(rows, dimension()), std::move(weights));
}

SparseVector RemotePoints::renumbered(SparseVector x) const {
    std::vector<Index> rows;
    rows.reserve(held_.size());
    for (const auto& [index, member] : held_) rows.push_back(index);
    for (Index& i : x.indices) i = rows[i];
    x.size = count();
    return x;
}

}  // namespace corewolfe::median
