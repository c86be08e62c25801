// The piecewise-linear program that several problems share, and a point on the way to its optimum.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "matrix/matrix.hpp"

namespace corewolfe::piecewise {

/// With the residuals r = costs - signs * (X w + intercept), this pair of linear programs:
///
///     minimise  level * |w|_1 + sum of max(lower * r, upper * r),
///     maximise  costs . z,  over lower <= z <= upper, signs . z = 0, |X'(signs * z)|_inf <= level.
///
/// X'(signs * z) is called the image. The normalised form has costs of 1 and minimises the level,
/// with z summing to 1 on each sign. Its primal has |w|_1 = 1, and the costs times a free margin.
struct Program {
    CheckedMatrix data;
    std::span<const std::int8_t> signs;
    std::span<const double> costs = {};    ///< Empty for all ones.
    std::span<const double> weights = {};  ///< Empty for all ones.
    /// A row's bounds are its weight times these two, which lie either side of zero.
    double lower_per_weight = 0;
    double upper_per_weight = 1;
    double level = 1;
    bool normalised = false;
    bool intercept = true;  ///< Only the simplex can do without.
    double largest_cost = 1;

    [[nodiscard]] const Matrix& matrix() const { return *data.matrix; }
    [[nodiscard]] Index rows() const { return matrix().rows(); }
    [[nodiscard]] Index cols() const { return matrix().cols(); }
    [[nodiscard]] double cost(Index i) const { return costs.empty() ? 1 : costs[i]; }
    [[nodiscard]] double weight(Index i) const { return weights.empty() ? 1 : weights[i]; }
    [[nodiscard]] double lower(Index i) const { return lower_per_weight * weight(i); }
    [[nodiscard]] double upper(Index i) const { return upper_per_weight * weight(i); }

    [[nodiscard]] std::vector<double> image_of(std::span<const double> z, Context& context) const {
        SparseVector rows = SparseVector::from_dense(z);
        for (Index k = 0; k < rows.nonzeros(); ++k) rows.values[k] *= signs[rows.indices[k]];
        std::vector<double> image(cols());
        matrix().add_rows(rows, image, context);
        return image;
    }
};

/// Both sides' variables. `z` is within its bounds; its image may be over the level.
struct Point {
    SparseVector w;
    double intercept = 0;
    double margin = 1;
    double level = 1;
    std::vector<double> z;
    // These two are computed from the whole data, in double precision.
    std::vector<double> image = {};
    std::vector<double> scores = {};  ///< X w

    [[nodiscard]] double residual(const Program& program, Index i) const {
        return margin * program.cost(i) - program.signs[i] * (scores[i] + intercept);
    }
};

/// Of one pass over the data, in nanoseconds. It is a fixed model, because timing a pass would make
/// the result differ from run to run.
inline double pass_cost(const Matrix& matrix) {
    return static_cast<double>(matrix.stored()) * (matrix.dense() ? 0.7 : 3) +
           20 * static_cast<double>(matrix.rows()) + 5 * static_cast<double>(matrix.cols());
}

}  // namespace corewolfe::piecewise
