// Rows with one entry, folded into their columns, and the duals that they get back.
#pragma once

#include "composite/minorants.hpp"

namespace corewolfe::composite {

/// What is left for each coordinate is a cost, an l1 penalty and a curvature around its centre, on
/// an interval. A term that is linear is all cost.
class Folding {
public:
    Folding(const Problem& problem, Context& context);

    struct Column {
        double lower = 0;
        double upper = 0;
        double centre = 0;
        double cost = 0;
        double penalty = 0;
        double curvature = 0;
    };
    [[nodiscard]] Column column(Index j) const {
        return {lower_[j], upper_[j], centre_[j], cost_[j], penalty_[j], curvature_[j]};
    }
    /// Whether this entry of the image needs no row.
    [[nodiscard]] bool took(Index entry) const { return taken_[entry]; }

    /// The largest share of the other rows' duals whose slope every column without end can hold.
    /// `sums` are the slope's, with the folded rows' duals at zero.
    [[nodiscard]] double share_held(std::span<const ExactEntry> sums) const;
    /// Gives the folded rows their best duals, and adds those to the sums. `pulls` are the domain's
    /// own slopes, and may be empty.
    void complete(std::span<double> dual, std::span<ExactEntry> sums,
                  std::span<const double> pulls) const;

private:
    struct Folded {
        std::int32_t function;
        std::int32_t column;
        Index row;
        double entry;
    };

    /// A value for each column. Most such lists have one value throughout, and keep only that.
    class Values {
    public:
        Values() = default;
        explicit Values(std::vector<double> values);
        double operator[](Index j) const { return values_[values_.size() > 1 ? j : 0]; }

    private:
        std::vector<double> values_;
    };

    [[nodiscard]] bool fold_limits(const Function& constraint, const Folded& folded,
                                   Column& column);
    [[nodiscard]] bool fold_kink(const Function& term, const Folded& folded, double farthest,
                                 Column& column);
    void fold_rows(std::int32_t number, std::span<Column> columns, const std::vector<bool>& split,
                   Context& context);
    void fold_squares(std::span<Column> columns) const;
    [[nodiscard]] const Function& function_of(const Folded& folded) const {
        return problem_.functions[folded.function];
    }

    const Problem& problem_;
    Values lower_, upper_, centre_, cost_, penalty_, curvature_;
    Values linear_costs_;  // The part of the costs that is not from folded rows.
    std::vector<bool> taken_;
    std::vector<Folded> constants_;  // Rows with no entry.
    std::vector<Folded> limits_;
    std::vector<Folded> kinks_;
    std::vector<Folded> squares_;
};

}  // namespace corewolfe::composite
