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
        minimise,  ///< x gives the objective, from above.
        maximise,  ///< x gives the objective, from below.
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

    /// Declares the rounding of evaluating the objective at its witness. An objective and a bound
    /// that are both this small are zero, and no relative gap is asked of them.
    void set_zero_level(double level) { zero_level_ = level; }
    /// Declares how far the rounding of the witnesses themselves can carry the bound past the
    /// objective, beyond a small fraction of the two.
    void allow_overshoot(double level) { allowed_overshoot_ = level; }

    /// Declares a relative gap that a few huge terms of the two values would hide. It must close
    /// too.
    void set_hidden_gap(double gap) { hidden_gap_ = gap; }

    [[nodiscard]] double zero_level() const { return zero_level_; }
    [[nodiscard]] bool maximises() const { return sense_ == Sense::maximise; }
    [[nodiscard]] const Witness& x() const { return x_; }
    [[nodiscard]] const Witness& dual() const { return dual_; }

    [[nodiscard]] double objective() const { return x_.value; }

    /// It is never reported past the objective. check() tells rounding there from a fault.
    [[nodiscard]] double bound() const {
        return maximises() ? std::max(x_.value, dual_.value) : std::min(x_.value, dual_.value);
    }

    [[nodiscard]] double gap() const { return std::abs(objective() - bound()); }

    [[nodiscard]] bool is_zero() const {
        return std::max(std::abs(objective()), std::abs(bound())) <= zero_level_;
    }

    [[nodiscard]] bool closed(double tol) const {
        const double size = std::min(std::abs(objective()), std::abs(bound()));
        return is_zero() || (std::isfinite(gap()) && gap() <= tol * size && hidden_gap_ <= tol);
    }

    /// Up to 1, or a little more if the two values differ in sign.
    [[nodiscard]] double relative_gap() const {
        const double size = std::max(std::abs(objective()), std::abs(bound()));
        if (!std::isfinite(size)) return 1;
        return std::max(size > 0 ? gap() / size : 0, std::min(hidden_gap_, 1.0));
    }

    /// Throws std::logic_error if the bound is past the objective by more than rounding.
    void check() const;

private:
    [[nodiscard]] double x_sign() const { return sense_ == Sense::minimise ? 1 : -1; }

    Sense sense_;
    Witness x_;
    Witness dual_;
    double allowed_overshoot_ = 0;
    double zero_level_ = 0;
    double hidden_gap_ = 0;
};

}  // namespace corewolfe
