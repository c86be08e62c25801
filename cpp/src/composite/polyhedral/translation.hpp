// A composite problem as a piecewise program, and the program's points as the problem's.
#pragma once

#include "composite/polyhedral/folding.hpp"
#include "composite/proof/yardsticks.hpp"
#include "piecewise/program.hpp"

namespace corewolfe::composite {

/// A top has a free column for its threshold, and an l1 ball's coordinates are each split into two
/// that are not negative. A simplex or a ball has a row for its sum. Columns are measured from
/// their centres, and all is scaled so that entries, targets and multipliers are of the order of 1.
class Translation {
public:
    Translation(const Problem& problem, Yardsticks& yardsticks, Context& context);

    [[nodiscard]] const piecewise::Program& program() const { return program_; }
    [[nodiscard]] const Folding& folding() const { return folding_; }
    /// What multiplies the objective.
    [[nodiscard]] double objective_factor() const { return objective_factor_; }

    [[nodiscard]] piecewise::Fit fit_of(const SparseVector& x, Context& context) const;
    /// A near point of the domain, if the fit has one. What is within `dust` of zero in the
    /// program's units is zero.
    [[nodiscard]] std::optional<SparseVector> point_of(const piecewise::Fit& fit,
                                                       double dust = 0) const;
    /// The folded rows' part of it is zero.
    [[nodiscard]] std::vector<double> dual_of(const SparseVector& z) const;
    /// The other way. The domain's rows get nothing.
    [[nodiscard]] SparseVector multipliers_of(std::span<const double> dual) const;
    /// The slope that the simplices' rows put on each coordinate. Empty if there are none.
    [[nodiscard]] std::vector<double> pulls_of(const SparseVector& z) const;

private:
    /// The program's kinds of row, in order.
    enum Row : std::uint8_t { kHinge, kAbsolute, kSquare, kInequality, kEquality };

    void choose_rows(const Function& function, std::span<const double> image);
    void add_row(Row kind, Index row, double side, double residual, double weight);
    void add_columns(std::vector<double> factors);
    void add_domain_rows();
    void normalise_targets();
    [[nodiscard]] piecewise::Terms terms_of_columns();
    [[nodiscard]] const Stack& stack() const { return *program_.stack(); }

    const Problem& problem_;
    Folding folding_;
    /// The function of each part, and where its threshold is measured from.
    std::vector<std::pair<const Function*, double>> origins_;
    double objective_factor_ = 1;
    double domain_factor_ = 1;  // Of the domain's rows, beyond their factors in the stack.
    // The program is made of these three.
    std::vector<Stack::Part> parts_;
    Stack::Columns columns_;
    piecewise::Rows rows_;
    piecewise::Program program_;
};

}  // namespace corewolfe::composite
