// The program as the interior-point engine sees it: every column is free, and its penalty and its
// bounds are rows with one entry, which come after the data's.
#pragma once

#include "piecewise/residuals.hpp"

namespace corewolfe::piecewise {

class AllRows {
public:
    /// It takes its scales from the trial.
    AllRows(const Program& program, const Trial& trial, Context& context);

    [[nodiscard]] const Program& program() const { return program_; }
    [[nodiscard]] Index size() const { return std::ssize(weights_); }
    /// With the row's weight and its target.
    [[nodiscard]] RowKind operator[](Index i) const {
        if (i >= program_.rows()) return unit(i - program_.rows());
        if (share(i) == kNoShare) return {.target = program_.target(i)};
        return {program_.lower(i), program_.upper(i),
                program_.kind(i).curvature / program_.weight(i), program_.target(i)};
    }
    /// The column of each row with one entry.
    [[nodiscard]] const std::vector<Index>& unit_columns() const { return unit_columns_; }
    /// Of the columns, and then of the intercepts.
    [[nodiscard]] const std::vector<double>& costs() const { return costs_; }

    /// In a normalised program, the limit of every row with one entry.
    [[nodiscard]] double level() const { return level_; }
    void set_level(double level) { level_ = level; }
    /// There the rows of a kind start with equal shares of what their intercept needs.
    [[nodiscard]] double even_share(Index i) const;

    /// Multiplies the usual residual and the usual multiplier of every row.
    void rescale(double residual, double multiplier);
    /// Undoes that, and makes the data's constraints, and losses as hard, weigh `factor` times as
    /// much.
    void stiffen(double factor);
    /// The mean size of their multipliers in `z`, as a multiple of the usual.
    [[nodiscard]] double strain(std::span<const double> z) const;
    /// A usual multiplier times a usual residual.
    [[nodiscard]] double usual_product() const { return product_; }
    /// The row's usual multiplier over its usual residual.
    [[nodiscard]] double usual_weight(Index i) const { return weights_[i]; }
    /// The row's part of that product. A light row has less, or its barrier would outweigh its
    /// loss.
    [[nodiscard]] double share(Index i) const { return shares_.empty() ? 1 : shares_[i]; }
    [[nodiscard]] double usual_residual(Index i) const {
        return std::sqrt(product_ * share(i) / weights_[i]);
    }
    /// A row with a share this small counts as having no weight, and its z stays at zero.
    static constexpr double kNoShare = 1e-22;
    /// Each column's squares, summed with those weights. Empty if nothing needs them.
    [[nodiscard]] const std::vector<double>& column_sizes() const { return sizes_; }

    /// It is within the bounds.
    [[nodiscard]] Fit fit_of(std::span<const double> x) const;

private:
    /// What a row with one entry stands for.
    enum class Unit : std::uint8_t { fixed, curvature, penalty, lowest, highest };

    [[nodiscard]] RowKind unit(Index k) const {
        const Terms& terms = program_.terms;
        const Index j = unit_columns_[k];
        switch (units_[k]) {
            case Unit::fixed: return {-kInfinity, kInfinity, 0, terms.lowest[j]};
            case Unit::curvature: return {-kInfinity, kInfinity, 1 / terms.curvatures[j]};
            case Unit::lowest: return {0, kInfinity, 0, terms.lowest[j]};
            case Unit::highest: return {-kInfinity, 0, 0, terms.highest[j]};
            case Unit::penalty: break;
        }
        const double limit = terms.normalised ? level_ : terms.penalty_of(j);
        return {-limit, limit};
    }
    [[nodiscard]] double hard_slope() const;
    [[nodiscard]] bool is_hard(Index i, double slope) const;
    void weigh_rows(double usual);
    std::vector<double> size_columns(double usual, Context& context);
    void add_units(Index j, double share);

    const Program& program_;
    std::vector<Unit> units_;
    double level_ = 0;
    std::vector<Index> unit_columns_;
    std::vector<double> costs_;
    double product_ = 1;
    double rescaled_ = 1;  // What `rescale` has multiplied the weights by.
    std::vector<double> weights_;
    std::vector<double> shares_;  // Empty if the rows have no weights.
    std::vector<double> sizes_;
};

}  // namespace corewolfe::piecewise
