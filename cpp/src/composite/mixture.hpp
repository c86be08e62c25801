// Points of a domain, with the answers of its oracle that they are made of.
#pragma once

#include <memory>
#include <unordered_map>

#include "composite/groups.hpp"
#include "corewolfe/result.hpp"

namespace corewolfe::composite {

struct Answer {
    Index id = 0;
    SparseVector point;
    std::vector<double> direction;  ///< Empty for a point that came with no call.
};

/// In each group of coordinates, x is the mean of some answers. Only a domain that cannot tell by
/// itself whether it holds a point keeps the shares.
struct Mixture {
    struct Share {
        Index group;
        std::shared_ptr<const Answer> answer;
        double weight;
    };

    SparseVector x;
    /// By group, and then by the answer's id.
    std::vector<Share> shares = {};

    /// this += factor * other. It must be tidied before it is used.
    void add(double factor, const Mixture& other);
    void tidy();
    /// Likewise, for a caller that sums x itself.
    void add_shares(double factor, const Mixture& other);
    void tidy_shares();
    [[nodiscard]] Mixture part(const Groups& groups, Index group) const;
    /// The point this share of the way from here to `other`.
    [[nodiscard]] Mixture towards(const Mixture& other, double share) const;
};

/// Turns the oracle's answers into mixtures, and a mixture into a result's atoms.
class Tracer {
public:
    Tracer(const Domain& domain, bool keeps_shares);

    /// A point that comes again is the same answer.
    [[nodiscard]] Mixture traced(SparseVector point, std::span<const double> direction);
    void show(const Mixture& mixture, Result& result) const;

private:
    [[nodiscard]] std::shared_ptr<const Answer> answer_of(const SparseVector& point,
                                                          std::span<const double> direction);

    std::unique_ptr<const Groups> groups_;  // Null if it keeps no shares.
    std::unordered_map<std::uint64_t, std::weak_ptr<const Answer>> known_;
    Index next_id_ = 0;
};

}  // namespace corewolfe::composite
