#include "median/block_pass.hpp"

#include <algorithm>
#include <utility>

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::median {
namespace {

using Kind = BlockRequest::Kind;

void list_weiszfeld_step(const BlockRequest& request, const Points& points, Index first,
                         Context& context, BlockReply& reply) {
    std::vector<double> before(points.count());
    std::vector<double> after(points.count());
    static_cast<void>(
        weiszfeld_sums(points.matrix(), {request.place, points.weights, 0, before}, context));
    static_cast<void>(
        weiszfeld_sums(points.matrix(), {request.next, points.weights, 0, after}, context));
    for (Index i = 0; i < points.count(); ++i) {
        if (points.weight(i) == 0) continue;
        reply.x.push(first + i, points.weight(i) / before[i]);
        reply.distances.push_back(after[i]);
    }
}

void thin_sample(const partition::Budget& budget, std::vector<Member>& members) {
    // Each block rounds its quota up, which is no reason to sample twice.
    const Index quota = 2 * budget.quota(budget.data.rows, partition::values_per_row(members));
    if (std::ssize(members) <= quota) return;
    std::vector<double> weights(members.size());
    std::ranges::transform(members, weights.begin(), &Member::score);
    std::vector<Member> all = std::exchange(members, {});
    for (const auto& [k, stands_for] :
         partition::thin(std::vector<std::uint16_t>(all.size()), weights, quota, all[0].index)) {
        members.push_back(std::move(all[k]));
        members.back().score = stands_for;
    }
}

}  // namespace

BlockReply answer(const BlockRequest& request, const MatrixView& block,
                  std::span<const double> weights, Index first) {
    const Points points(check_matrix(block, "points", 1), weights);
    const Matrix& matrix = points.matrix();
    Context context;
    BlockReply reply;
    reply.magnitude = points.data.magnitude;
    if (points.weighted == 0) return reply;
    const auto bring = [&](Index i, double score) {
        reply.members.push_back({first + i, points.weight(i), score, matrix.row(i)});
    };
    const Index quota = request.budget.quota(matrix.rows(), matrix.values_per_row());
    if (request.kind == Kind::sample) {
        for (const auto& [i, stands_for] :
             partition::thin(std::vector<std::uint16_t>(points.count()), weights, quota, first))
            bring(i, stands_for);
    } else if (request.kind == Kind::sums) {
        reply.sums = weiszfeld_sums(matrix, {request.place, weights, request.radius}, context);
        bring(reply.sums.nearest, 0);
        reply.sums.nearest += first;
    } else if (request.kind == Kind::price) {
        const Index most = std::min(quota, points_to_add(points.dimension()));
        for (const Lowest::Item& item :
             cheapest_points(points, request.place, request.prices, most, {}, context))
            bring(item.index, item.key);
    } else {
        list_weiszfeld_step(request, points, first, context, reply);
    }
    return reply;
}

BlockReply merge(const BlockRequest& request, std::vector<BlockReply> replies) {
    BlockReply merged;
    merged.x.size = request.budget.data.rows;
    if (request.kind == Kind::sums) merged.sums.force.resize(request.budget.data.cols);
    std::vector<Member>& members = merged.members;
    for (BlockReply& reply : replies) {
        merged.magnitude = std::max(merged.magnitude, reply.magnitude);
        std::ranges::move(reply.members, std::back_inserter(members));
        if (!reply.sums.force.empty()) merged.sums.add(reply.sums);
        append(merged.x, 1, reply.x);
        merged.distances.insert(merged.distances.end(), reply.distances.begin(),
                                reply.distances.end());
    }
    if (request.kind == Kind::sample) {
        thin_sample(request.budget, members);
    } else if (request.kind == Kind::sums) {
        std::erase_if(members,
                      [&](const Member& member) { return member.index != merged.sums.nearest; });
    } else {
        std::ranges::stable_sort(members, {}, &Member::score);
        members.resize(
            std::min<Index>(std::ssize(members), points_to_add(request.budget.data.cols)));
    }
    return merged;
}

}  // namespace corewolfe::median
