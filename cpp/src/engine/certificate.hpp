// The best value and the best bound met so far, each with the vector that proves it.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/numeric.hpp"

namespace corewolfe {

/// A value computed from `vector` on the whole data.
struct Witness {
    double value = 0;
    SparseVector vector = {};
    /// What the problem worked out on the way, and wants back with the winner.
    std::vector<double> extras = {};
};

class Certificate {
public:
    enum class Sense : std::uint8_t {
        minimise,       ///< x gives the objective, from above.
        maximise,       ///< x gives the objective, from below.
        minimise_dual,  ///< The dual gives the objective, from above, and x gives the bound.
    };

    explicit Certificate(Sense sense = Sense::minimise)
        : sense_(sense), x_{x_sign() * kInfinity}, dual_{-x_sign() * kInfinity} {}

    // A tie goes to the later witness, which comes from a more settled solve. NaN never wins.
    [[nodiscard]] bool accepts_x(double value) const {
        return x_sign() * value <= x_sign() * x_.value;
    }
    [[nodiscard]] bool accepts_dual(double value) const {
        return x_sign() * value >= x_sign() * dual_.value;
    }

    void offer_x(Witness witness) {
        if (accepts_x(witness.value)) x_ = std::move(witness);
    }
    void offer_dual(Witness witness) {
        if (accepts_dual(witness.value)) dual_ = std::move(witness);
    }

    /// Restates both witnesses, as when they move from a reduced problem to the caller's.
    void replace(Witness x, Witness dual) {
        x_ = std::move(x);
        dual_ = std::move(dual);
    }

    /// Declares that a gap this small is the rounding error of evaluating the problem.
    void set_rounding_level(double level) { rounding_level_ = level; }
    /// Declares that an optimum this small is zero but for rounding.
    void set_zero_level(double level) { zero_level_ = level; }
    [[nodiscard]] double rounding_level() const { return rounding_level_; }

    [[nodiscard]] const Witness& x() const { return x_; }
    [[nodiscard]] const Witness& dual() const { return dual_; }

    [[nodiscard]] double objective() const {
        return sense_ == Sense::minimise_dual ? dual_.value : x_.value;
    }

    /// Rounding can carry the bound a little past the objective, where it is not reported.
    [[nodiscard]] double bound() const {
        return sense_ == Sense::maximise ? std::max(x_.value, dual_.value)
                                         : std::min(x_.value, dual_.value);
    }

    [[nodiscard]] double gap() const { return std::abs(objective() - bound()); }

    [[nodiscard]] bool closed(double tol) const {
        const double size = std::min(std::abs(objective()), std::abs(bound()));
        if (size + gap() <= zero_level_) return true;
        return std::isfinite(gap()) && gap() <= std::max(tol * size, rounding_level_);
    }

private:
    [[nodiscard]] double x_sign() const { return sense_ == Sense::minimise ? 1 : -1; }

    Sense sense_;
    Witness x_;
    Witness dual_;
    double rounding_level_ = 0;
    double zero_level_ = 0;
};

}  // namespace corewolfe
