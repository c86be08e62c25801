// The relaxation on a few features, by the alternating direction method of multipliers.
#pragma once

#include "pca/spectral.hpp"

namespace corewolfe::pca {

/// U = sum of weights[r] * (row r)' (row r), with orthonormal rows and weights that sum to 1.
struct Factored {
    std::vector<double> weights;
    Block vectors;

    [[nodiscard]] Block expanded(Context& context) const;
};

/// Seeks the saddle point of tr(SU) - <Y, U - centre>, over U in the spectrahedron and Y in a box.
/// Each step projects on the spectrahedron from a few leading eigenvectors, tracked from the last.
class Admm {
public:
    explicit Admm(Context& context) : context_(context) {}

    Block covariance;
    Block low;
    Block high;
    Block centre;  ///< Empty for zero.
    Block y;

    /// To be called when the matrices above have grown.
    void fit();
    void run(int steps);

    [[nodiscard]] const Factored& solution() const { return solution_; }
    /// The copy of U that the penalty makes exactly sparse.
    [[nodiscard]] Block& sparse_copy() { return z_; }
    /// S - Y
    [[nodiscard]] Block residual() const;

private:
    void step();

    Context& context_;
    Block z_;
    Block target_;
    Eigenpairs pairs_;
    Factored solution_;
    double pace_ = 0;
    double disagreement_ = 0;  // Squared norms, summed since the pace last changed.
    double movement_ = 0;
    Index steps_ = 0;
};

}  // namespace corewolfe::pca
