// The median's passes over points that are in blocks: what is asked of a block, and what it
// replies.
#pragma once

#include "median/coreset.hpp"
#include "partition/thinning.hpp"

namespace corewolfe::median {

/// A point that is brought back whole.
struct Member {
    Index index = 0;
    double weight = 0;
    /// In a sample, the weight that it stands for. In a pricing, its reduced cost.
    double score = 0;
    Row row;

    void fields(const auto& visit) { visit(index, weight, score, row); }
};

struct BlockRequest {
    enum class Kind : std::uint8_t {
        sample,  ///< Members that stand for all the points.
        sums,    ///< The Weiszfeld sums at `place`, with the nearest point as the one member.
        price,   ///< The members that a coreset of `place` lacks most.
        list,    ///< Each point's weight over its distance from `place`, and its distance from
                 ///< `next`.
    };

    Kind kind = Kind::sample;
    partition::Budget budget;
    Place place = {};
    double radius = 0;
    Prices prices = {};
    Place next = {};

    void fields(const auto& visit) {
        visit(kind, budget, place, radius, prices.direction, prices.level, next);
    }
};

struct BlockReply {
    double magnitude = 0;
    std::vector<Member> members;
    WeiszfeldSums sums;  ///< With the weights as given.
    SparseVector x;
    std::vector<double> distances;  ///< Of the points in x.

    void fields(const auto& visit) {
        visit(magnitude, members, sums.force, sums.stiffness, sums.distance, sums.near_weight,
              sums.near_distance, sums.nearest, sums.nearest_distance, sums.nearest_weight, x,
              distances);
    }
};

/// The block starts at row `first` of the whole. Its checks count rows from its own start.
BlockReply answer(const BlockRequest& request, const MatrixView& block,
                  std::span<const double> weights, Index first);

/// The reply of consecutive blocks together.
BlockReply merge(const BlockRequest& request, std::vector<BlockReply> replies);

}  // namespace corewolfe::median
