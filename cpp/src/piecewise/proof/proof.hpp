// The best fit and the best multipliers that the engines have offered, and what they prove.
#pragma once

#include <optional>
#include <string>

#include "piecewise/judge.hpp"
#include "piecewise/proof/bound.hpp"
#include "piecewise/proof/losses.hpp"

namespace corewolfe::piecewise {

// A later offer comes from a more settled solve, and wins unless it is worse by more than this.
inline constexpr double kAsGood = 1e-12;

inline bool as_good(double value, double best) {
    return value <= best + kAsGood * std::abs(best) || value == best;
}

/// A fit's side of the proof, from its losses.
struct Reached {
    double value = kInfinity;
    double clipped = kInfinity;
    bool is_zero = false;

    static Reached of(const Program& program, const Fit& fit, const Losses& losses);
    /// Whether far rows make up so much of the value that they could hide a gap.
    [[nodiscard]] bool has_far_rows() const { return value > 4 * std::abs(clipped) && clipped > 0; }
    /// The relative gap of the program whose far residuals are clipped, given the rows' terms.
    [[nodiscard]] double clipped_gap(const Program& program, const Fit& fit, const Bound& bound,
                                     double in_rows) const;
};

/// States two values to a certificate. A normalised program's callers minimise the level, so it
/// states minus each as the other.
void publish(const Program& program, const CallersFit& fit, const Reached& reached,
             const Bound& bound, double proven, Certificate& certificate);

/// Names the column whose offset leaves an intercept too few digits, if one does.
std::string offset_at_fault(const SparseVector& offsets, const SparseVector& x, double residual);

/// Nothing that is offered is trusted, but for products with the data. Whatever the proof
/// holds is valid on the caller's values, so it needs no audit. The certificate gets only values.
class Proof final : public Judge {
public:
    Proof(const Program& program, double tol, Context& context, Certificate& certificate)
        : Judge(tol, certificate),
          program_(program),
          context_(context),
          best_{program.terms.at_anchors(program.cols())} {}

    using Judge::offer;
    void offer(const Trial& trial, bool is_vertex) override;
    /// For the first fit, with every column at its anchor. It seldom takes a pass.
    void offer_constant(Fit fit);
    void offer(SparseVector z, std::vector<double> image, std::optional<Sums> exact) override;
    void offer_as_is(SparseVector z, const Sums& exact) override;
    [[nodiscard]] bool is_exacting() const override;
    [[nodiscard]] Forgiven forgiven() const override { return {16 * kEpsilon, 1e-12}; }

    [[nodiscard]] const Fit& fit() const override { return best_.fit; }
    [[nodiscard]] CallersFit callers_fit() const { return for_caller(best_.fit); }
    [[nodiscard]] const Reached& reached() const { return reached_; }
    [[nodiscard]] double objective_size() const override { return std::abs(reached_.clipped); }
    [[nodiscard]] double proven() const { return bound_.at(best_.fit, program_.scales); }
    /// In a normalised program, whether the multipliers' image is zero.
    [[nodiscard]] bool proves_zero() const { return bound_.is_zero; }
    [[nodiscard]] std::string obstacle() const override;
    [[nodiscard]] SparseVector take_multipliers();
    /// It takes a pass, unless the best fit is that of `last`.
    [[nodiscard]] std::vector<Index> rows_on_fit(const Trial& last);

private:
    /// A trial with what it reaches. It is a copy only if the fit or its residuals had to change.
    struct Judged {
        std::optional<Trial> own;
        Reached reached;
    };

    [[nodiscard]] CallersFit for_caller(const Fit& fit) const;
    [[nodiscard]] Judged judge(const Trial& trial, double far) const;
    [[nodiscard]] Judged stretched(Trial trial, double factor, double far) const;
    [[nodiscard]] Bound bound_of(SparseVector& z, std::vector<double> image, Sums sums);
    [[nodiscard]] double clipped_gap(const Trial& trial, const Reached& reached, double far,
                                     const SparseVector& z, const Bound& bound) const;
    void keep_if_better(SparseVector z, Bound bound);
    void state();

    const Program& program_;
    Context& context_;
    std::optional<Caution> caution_;

    Trial best_;  // It keeps its residuals only if it has far rows.
    Reached reached_;
    double far_ = kInfinity;
    SparseVector z_;
    Bound bound_;
    double clipped_gap_ = 0;
};

}  // namespace corewolfe::piecewise
