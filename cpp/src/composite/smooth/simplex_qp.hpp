// A convex quadratic over the weights of some points, by an active set (Wolfe's nearest point).
#pragma once

#include <vector>

#include "matrix/block.hpp"

namespace corewolfe::composite {

/// It knows the points by their Gram matrix alone. Each solve corrects the weights from a gradient
/// that the caller computed afresh, so rounding does not build up from one to the next.
class SimplexQp {
public:
    explicit SimplexQp(Context& context) : context_(context) {}

    /// `rows` has the new points' products with all the points, the new ones last.
    void add(const Block& rows, std::span<const double> weights);
    /// Keeps the points at these increasing positions, among which are all that have weight.
    void keep(std::span<const Index> kept);
    /// Minimises gradient . move + move' Gram move / 2, until no point's gradient is more than
    /// `tolerance` under that of the points in use.
    void solve(std::vector<double> gradient, double tolerance);

    [[nodiscard]] const std::vector<double>& weights() const { return weights_; }

private:
    void factorise(std::span<const double> gradient);
    void enter(Index point);
    void leave(Index place);
    void forward(std::span<double> values) const;
    void backward(std::span<double> values) const;
    /// The move of the weights in use that levels their gradients, and keeps their sum.
    [[nodiscard]] std::vector<double> newton_move(std::span<const double> gradient) const;
    /// Goes as far along it as the weights allow. Returns the point that left, or -1.
    Index advance(std::span<const double> move, std::span<double> gradient);

    Context& context_;
    Block gram_;
    std::vector<double> weights_;
    std::vector<Index> used_;
    // Cholesky's factor of their Gram matrix with `lift_` added to every entry. On weights that sum
    // to 1 that changes nothing, and it is definite for points that are affinely independent.
    Block factor_;
    double lift_ = 0;
    bool factored_ = false;
};

}  // namespace corewolfe::composite
