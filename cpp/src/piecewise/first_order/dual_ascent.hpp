// Coordinate ascent on z, between proximal steps on the weights.
#pragma once

#include <vector>

#include "piecewise/first_order/point.hpp"
#include "piecewise/first_order/scaled_rows.hpp"

namespace corewolfe::piecewise {

/// With a proximal term around the last weights, the best weights for any z are a soft threshold of
/// its image, so one entry of z can be updated for the price of reading its row. An epoch does that
/// for the rows in a shuffled order, and then moves the proximal centre. The pace is the length of
/// the proximal step.
///
/// A round starts from a point's exact image and residuals, so single precision in the submatrix
/// blurs only the change within the round, and does not limit the accuracy that rounds reach.
class DualAscent {
public:
    /// The first pace lets a row with this residual take this z in one step.
    struct Sizes {
        double residual = 1;
        double z = 1;
    };

    DualAscent(const Program& program, const Submatrix& part, Sizes typical, Context& context)
        : program_(program), part_(part), typical_(typical), context_(context) {}

    /// Whenever the submatrix has been loaded.
    void refocus() { rows_.load(program_, part_); }

    struct Plan {
        Index fewest_epochs = 0;
        Index most_epochs = 0;
        double budget = 0;  ///< Between those two, it stops at this cost.
        bool averaged = false;
    };
    struct Effort {
        Index epochs = 0;
        double cost = 0;  ///< In the units of pass_cost.
    };
    /// Moves the point's variables, which leaves its image and residuals out of date.
    Effort run(const Plan& plan, Point& point);
    /// The point with weights of a lower objective. One short proximal step, solved for this many
    /// epochs, clears the small residuals of the free rows, which cost more than they should.
    [[nodiscard]] Point polished(Point point, Index epochs);

private:
    /// The variables that a round averages.
    struct Totals {
        std::vector<double> z;
        std::vector<double> centre;
        std::vector<double> intercepts;
        double level = 0;
        double count = 0;
    };

    void start_from(const Point& point, double pace);
    double start_offsets(const Point& point);
    double choose_pace(std::span<const double> weights);
    [[nodiscard]] double balanced_pace(std::span<const double> weights) const;
    [[nodiscard]] std::vector<double> weights(std::span<const double> centre, double count) const;
    void set_column_terms(double level);
    [[nodiscard]] Totals no_totals() const;
    void adapt_pace();
    void follow_drift(const Totals& totals, std::span<const double> first_centre,
                      const Point& first);
    double run_epoch();
    void add_to(Totals& totals) const;
    void write(const Totals& totals, Point& point) const;

    const Program& program_;
    const Submatrix& part_;
    Sizes typical_;
    Context& context_;

    ScaledRows rows_;
    // These are in the submatrix's unit. The sums are the image plus the centre.
    std::vector<double> sums_;
    std::vector<double> centre_;
    Columns columns_;
    std::vector<double> levels_;
    std::array<std::vector<double>, 2> limits_;
    std::vector<double> dampings_;
    std::vector<Offset> offsets_;  // And one that never moves, for the rows with no intercept.
    double fastest_ = kInfinity;
    double tilt_ = 1;  // Of the pace, from the balanced one.
};

}  // namespace corewolfe::piecewise
