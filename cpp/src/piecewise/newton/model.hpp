// The quadratic model of a Newton step, with the columns' penalties.
#pragma once

#include "piecewise/newton/hessian.hpp"

namespace corewolfe::piecewise {

/// Minimises (x - x0)' H (x - x0) / 2 - pulls . (x - x0) + penalties . |x|. Coordinate descent
/// finds which columns are in use, and a factorisation on those does what it would be slow to.
class QuadraticModel {
public:
    QuadraticModel(const Hessian& hessian, std::span<const double> x0,
                   std::span<const double> pulls, std::span<const double> penalties,
                   Context& context);

    [[nodiscard]] std::vector<double> minimiser();
    /// In the units of pass_cost.
    [[nodiscard]] double spent() const { return spent_; }

private:
    [[nodiscard]] Index size() const { return std::ssize(x_); }
    [[nodiscard]] double worst_miss() const;
    bool sweep();
    void descend_on_face();

    Context& context_;
    // All but the first are scaled, so that the Hessian's diagonal is 1. Its zeros stay.
    std::vector<double> x0_;
    std::vector<double> roots_;
    Block hessian_;
    std::vector<double> x_;
    std::vector<double> pulls_;  // At x_.
    std::vector<double> penalties_;
    double spent_ = 0;
};

/// How far a column's pull is from what its penalty could hold at `x`.
inline double miss_of(double x, double pull, double penalty) {
    return x == 0 ? std::max(std::abs(pull) - penalty, 0.0)
                  : std::abs(pull - std::copysign(penalty, x));
}

}  // namespace corewolfe::piecewise
