// Two small programs that stand for the whole data, made from what a pass brought back.
#pragma once

#include <optional>

#include "piecewise/blocks/pass.hpp"
#include "piecewise/iteration.hpp"

namespace corewolfe::piecewise {

struct Prediction {
    CallersFit fit;
    double optimum = 0;
};

/// Solves a program on centred rows. Its fit is as a pass needs it, and its z is of those rows.
Prediction solve_small(const Program& program, const SparseVector& centres, double tol, Goal goal,
                       Context& context, SparseVector* z = nullptr);

/// Its rows are the members, then the groups' means, then what is left of each group once some
/// members have been made to stand for a part of it. The two programs weigh those rows differently.
class Aggregate {
public:
    Aggregate(BlockReply reply, const BlockRequest& request, double tol, Context& context);

    /// Solves a model whose slope at the pass's fit is exact, and whose curvature is the sample's.
    /// It is Newton's step, and proves nothing.
    [[nodiscard]] Prediction predict() const;

    struct Restriction {
        CallersFit fit;
        Sums sums;  ///< Exact if there are no groups' multipliers, and otherwise what they promise.
        Index support = 0;
        SparseVector members;  ///< As a request to list them needs these two.
        std::vector<GroupMultiplier> multipliers = {};
    };
    /// Solves the whole program, but with the same multiplier for the rows of each group, and zero
    /// for the other rows that are not members. Nothing, if that leaves too few.
    [[nodiscard]] std::optional<Restriction> restrict() const;

private:
    [[nodiscard]] Group remainder_of(const Group& whole, std::span<const Member> members);
    /// Also gives the factor by which some weights had to be raised to meet the intercepts' costs.
    [[nodiscard]] std::pair<Program, double> weighed(const std::vector<double>& weights) const;

    const BlockRequest& request_;
    double tol_;
    Context& context_;
    CheckedMatrix data_;
    Rows rows_;  // With the true weights.
    std::vector<double> model_weights_;
    std::vector<Index> counts_;  // Of the rows behind each.
    SparseVector members_;
    std::vector<std::pair<GroupKey, double>> groups_;  // With their masses.
};

}  // namespace corewolfe::piecewise
