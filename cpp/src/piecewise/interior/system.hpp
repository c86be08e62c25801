// The linear system of a Newton step.
#pragma once

#include "piecewise/interior/normal.hpp"
#include "piecewise/interior/rows.hpp"

namespace corewolfe::piecewise {

/// With A the matrix of all the rows, it solves
///
///     dz / weights + A dx = wanted,    A'(z + dz) = due
///
/// by the normal equations of whichever side is smaller.
class NewtonSystem {
public:
    NewtonSystem(const AllRows& rows, std::unique_ptr<Normal> normal);

    [[nodiscard]] Index rows() const { return data_rows_ + std::ssize(units_); }
    [[nodiscard]] Index cols() const { return cols_; }

    /// out = A x
    void multiply(std::span<const double> x, std::span<double> out);
    [[nodiscard]] std::vector<double> image_of(std::span<const double> z);

    /// The weights must stay as they are while it solves.
    /// Columns that are dependent share their roundings by their part in the ridge, to which
    /// `ridge` times the first factor's diagonal is added.
    void factorise(std::span<const double> weights, double ridge = 0);

    /// For when every usual weight has been multiplied by this since the first factor.
    void rescale(double factor) { scale(first_diagonal_, factor); }
    /// The next factor is then taken for the first.
    void forget_scales() { first_diagonal_.clear(); }

    /// The image that `z` is to have once it has moved. It may be empty, for zero.
    struct Due {
        std::span<const double> image;
        std::span<const double> z = {};
    };
    /// `wanted` becomes dz, and `change` A dx. Returns dx. Conjugate gradients go on until each
    /// equation's error, squared and over its first diagonal, is under `tolerance`.
    std::vector<double> solve(std::span<double> wanted, Due due, std::span<double> change,
                              double tolerance = kInfinity);

private:
    std::vector<double> eliminate(std::span<double> on_lines, Due due, std::span<double> product);
    void refine(std::span<double> found, std::span<double> on_lines, std::span<const double> due,
                std::span<double> product, double tolerance);

    std::unique_ptr<Normal> normal_;
    bool transposed_;
    Index data_rows_;
    Index cols_;
    const std::vector<Index>& units_;
    const std::vector<double>& sizes_;
    std::span<const double> weights_;
    // The normal equations' own weights and diagonal.
    std::span<const double> line_weights_;
    std::vector<double> column_weights_;
    std::vector<double> diagonal_;
    std::vector<double> first_diagonal_;
};

}  // namespace corewolfe::piecewise
