// In a normalised program the limits of the rows with one entry are an unknown too: the level. Its
// equation is that their multipliers add up to 1.
#pragma once

#include "piecewise/interior/loops.hpp"
#include "piecewise/interior/system.hpp"

namespace corewolfe::piecewise {

/// How a Newton step changes for each unit by which the level rises.
class LevelResponse {
public:
    /// With the system's present factor.
    LevelResponse(const RowArrays& rows, NewtonSystem& system, double tolerance)
        : dz_(system.rows()), change_(system.rows()) {
        const auto each = [&](const auto& visit) {
            for (Index i = rows.first_widened; i < system.rows(); ++i)
                visit(i, rows.surplus[i] / rows.above[i], rows.deficit[i] / rows.below[i]);
        };
        each([&](Index i, double up, double down) { dz_[i] = up - down; });
        dx_ = system.solve(dz_, {std::vector<double>(system.cols())}, change_, tolerance);
        // In this form, the large terms of a column that is in use do not cancel.
        each([&](Index i, double up, double down) {
            relief_ += rows.weight[i] *
                       (4 * up * down + rows.floor[i] * (up + down) + (up - down) * change_[i]);
        });
    }

    /// Mends a step that kept the level, and would bring the multipliers to this sum.
    void mend(double sum, RowArrays& rows, std::span<double> dx) const {
        rows.widening = (sum - 1) / relief_;
        add_scaled({rows.step, dz_.size()}, rows.widening, dz_);
        add_scaled({rows.change, dz_.size()}, rows.widening, change_);
        add_scaled(dx, rows.widening, dx_);
    }

private:
    std::vector<double> dz_;
    std::vector<double> change_;
    std::vector<double> dx_;
    double relief_ = 0;  // By how much that sum falls.
};

}  // namespace corewolfe::piecewise
