// Points that are in blocks, of which the solver holds those that passes have brought back.
#pragma once

#include <map>

#include "median/block_pass.hpp"

namespace corewolfe::median {

using Members = std::map<Index, Member>;

class RemotePoints final : public Cloud {
public:
    RemotePoints(const partition::Budget& budget, double total_weight, const partition::Pass& pass,
                 Members& held)
        : budget_(budget), total_weight_(total_weight), pass_(pass), held_(held) {}

    [[nodiscard]] Index count() const override { return budget_.data.rows; }
    [[nodiscard]] Index dimension() const override { return budget_.data.cols; }
    [[nodiscard]] double share(Index i) const override {
        return held_.at(i).weight / total_weight_;
    }
    [[nodiscard]] Place point(Index i, Context& /*context*/) const override {
        return held_.at(i).row.dense(dimension());
    }
    [[nodiscard]] WeiszfeldSums sums_at(std::span<const double> place, double radius,
                                        Context& context) const override;

    [[nodiscard]] BlockRequest request(BlockRequest::Kind kind,
                                       std::span<const double> place) const;
    /// Makes a pass, and keeps the members that it brings.
    BlockReply ask(const BlockRequest& request, Context& context) const;

    /// The points held, each with the weight that it stands for if they are a sample.
    [[nodiscard]] Points held(bool as_sample) const;
    /// From positions among the points held to rows of the whole data.
    [[nodiscard]] SparseVector renumbered(SparseVector x) const;
    [[nodiscard]] Index held_count() const { return std::ssize(held_); }

private:
    partition::Budget budget_;
    double total_weight_;
    const partition::Pass& pass_;
    Members& held_;
};

}  // namespace corewolfe::median
