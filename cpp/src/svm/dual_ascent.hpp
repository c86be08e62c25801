// Coordinate ascent on the multipliers, between proximal steps on the weights.
#pragma once

#include <span>
#include <vector>

#include "svm/estimate.hpp"

namespace corewolfe::svm {

/// Seeks the saddle point of
///
///     level * |w|_1 + sum of x_i * (margin - sign_i * (w . row_i + intercept)) - 2 * margin.
///
/// The C form fixes the level and the margin at 1. The R form frees the margin, and sets the level
/// so that |w|_1 = 1. With a proximal term around the last weights, the best weights for any x are
/// a soft threshold, so one multiplier can be updated for the price of reading its row. The centre
/// moves after every sweep.
///
/// It works in single precision on some of the features, with the data divided by `unit`.
class DualAscent {
public:
    DualAscent(const Examples& examples, double unit, Context& context);

    /// From now on, works on these increasing features, which must include those with a weight.
    void focus_on(std::vector<Index> features);
    /// Before any sweep, and after focusing on at least its features.
    void resume_from(const Estimate& earlier);
    /// Sweeps for about this many nanoseconds by a fixed model, and at most `most_sweeps` times.
    double run(double budget, Index most_sweeps);

    [[nodiscard]] const std::vector<Index>& features() const { return features_; }
    // These are in the units of the data.
    [[nodiscard]] SparseVector weights() const;
    [[nodiscard]] PerClass thresholds() const;
    [[nodiscard]] std::vector<double> multipliers() const;
    [[nodiscard]] double level() const { return level_ * (examples_.hinge() ? 1 : unit_); }

private:
    struct Row {
        float x = 0;
        float cap = 0;
        float sign = 1;
        float step = 0;  ///< The inverse of the curvature in x, at a pace of 1.
        std::int32_t skipped =
            0;  ///< Shrinking: an idle row is skipped for a while, longer each time.
        std::int32_t wakes = 0;  ///< The sweep that next visits it.
    };

    [[nodiscard]] double weight_unit() const { return examples_.hinge() ? unit_ : 1; }
    void measure_features();
    void centre_on(const SparseVector& w);
    void set_pace();
    double sweep();
    void visit(Index position);
    [[nodiscard]] float score_at_unit_pace(Index position) const;
    void add_row(Index position, float factor);

    const Examples& examples_;
    double unit_;
    Context& context_;

    std::vector<Index> order_;  // The example of each row: scrambled, so that runs of rows mix.
    std::vector<Row> rows_;
    std::vector<Index> features_;
    CompactRows part_;

    // Feature j has the weight pace * scales[j] * shrink(sums[j], level), where sums is the image
    // plus the centre. The pace is the proximal step.
    std::vector<float> scales_;
    std::vector<float> scaled_values_;
    std::vector<float> sums_;
    std::vector<float> centre_;
    double offset_scale_ = 0;  // As scales_, for the intercept and the margin.
    double pace_ = 0;
    double level_;
    double margin_;
    double intercept_ = 0;
    double imbalance_ = 0;
    double mass_ = 0;
    std::int32_t clock_ = 0;
};

}  // namespace corewolfe::svm
