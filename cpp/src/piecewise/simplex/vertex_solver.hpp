// The program's exact optimum, by the simplex on the rows near the fit.
#pragma once

#include "piecewise/simplex/reduced_program.hpp"

namespace corewolfe::piecewise {

/// A z whose rows outside the working set take one of two multiples of their weights.
struct Multipliers {
    static constexpr std::int8_t kHeld = 2;

    std::vector<std::int8_t> groups;  ///< For each row: 0 below, 1 above, or kHeld.
    std::array<double, 2> shares{};
    SparseVector held;
    std::vector<double> image = {};
    double imbalance = 0;  ///< signs . z
    double value = 0;      ///< costs . z

    [[nodiscard]] std::vector<double> dense(const Program& program) const;
};

/// Portnoy and Koenker's preprocessing: a rough fit tells on which side most rows lie, and those
/// enter as two sums. Rows that turn out to be on the other side join the working set, as do
/// columns whose image is over the level. The program must not be normalised.
class VertexSolver {
public:
    VertexSolver(const Program& program, Fit start, Context& context);

    /// Solves on the working set, and makes one pass over the data.
    void run_round();
    /// Whether the last round found nothing missing. More rounds then only refine.
    [[nodiscard]] bool settled() const { return settled_; }

    /// The best so far, with its objective and residuals by plain sums.
    [[nodiscard]] const Fit& fit() const { return best_; }
    [[nodiscard]] double objective() const { return objective_; }
    [[nodiscard]] const std::vector<double>& residuals() const { return residuals_; }
    /// The last round's.
    [[nodiscard]] const Multipliers& multipliers() const { return z_; }
    [[nodiscard]] Index working_rows() const { return std::ssize(reduction_.rows); }

private:
    void partition(std::span<const Index> forced);
    void record(ReducedSolution& found);
    [[nodiscard]] bool add_columns();
    [[nodiscard]] bool add_rows(std::span<const double> residuals, bool improved);

    const Program& program_;
    Context& context_;
    Fit best_;
    std::vector<double> residuals_;
    std::vector<double> trial_residuals_;
    double objective_;
    double size_ = 0;  // How many rows the band should hold.
    double band_ = 0;
    std::vector<std::int8_t> groups_;
    Reduction reduction_;
    Multipliers z_;
    bool settled_ = false;
    int strictness_ = 1;
};

/// The primal objective. Also writes the residuals.
double evaluate(const Program& program, const Fit& fit, std::vector<double>& residuals,
                Context& context);

/// The optimum of a sample of the rows, if there are enough of them for that to pay, or else zero.
Fit rough_fit(const Program& program, Context& context);

/// Moves the intercept to about where it is best for these weights. The signs must be ones.
void centre_intercept(const Program& program, Fit& fit, Context& context);

}  // namespace corewolfe::piecewise
