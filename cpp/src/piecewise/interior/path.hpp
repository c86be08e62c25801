// Mehrotra's predictor and corrector, along the central path.
#pragma once

#include "piecewise/interior/level.hpp"
#include "piecewise/interior/rows.hpp"
#include "piecewise/interior/system.hpp"

namespace corewolfe::piecewise {

class Path {
public:
    Path(AllRows& rows, NewtonSystem& system, Context& context);

    /// From this fit, which need not be within its bounds.
    void start(std::vector<double> x);
    /// For another program, whose feasible set is the optimal face and whose optimum is a vertex of
    /// it. Rows with a side stay there, and the others stay on the fit.
    void start_on_face(std::vector<double> x, std::span<const std::int8_t> sides);

    /// A step is these two. The first makes the factor.
    void predict();
    void correct();

    [[nodiscard]] const std::vector<double>& x() const { return x_; }
    [[nodiscard]] std::span<const double> z() const { return {arrays_.z, size()}; }

    // The rest is as the last prediction found it.

    /// Between the objective and the bound, were both points feasible.
    [[nodiscard]] double gap() const { return gap_; }
    /// The same as a share of the first, which is 0 or NaN once rounding has ended the path.
    [[nodiscard]] double share_left() const { return gap_ / first_gap_; }
    /// Whether every row is plainly on its way to a limit, or to the fit.
    [[nodiscard]] bool decided() const { return outlook_.undecided == 0; }

    /// Where the prediction ends.
    struct End {
        std::vector<double> x;
        std::vector<double> z;
        double level = 0;
        std::vector<std::int8_t> sides;  ///< The limit that each z is at, or 0.
    };
    [[nodiscard]] End end() const;

    /// Until the next prediction, others may use these to solve with.
    struct Spare {
        std::span<double> weights, wanted, change;
    };
    [[nodiscard]] Spare spare() const;

private:
    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    void reset(std::vector<double> x);
    // start.cpp
    void start_row(Index i);
    void start_by_least_squares(std::vector<double> x);
    void start_row_near(Index i, double z);
    void count_row(Index i);

    [[nodiscard]] double tolerance() const;
    void solve(Aim aim);

    AllRows& rows_;
    NewtonSystem& system_;
    const InteriorLoops& loops_;
    std::vector<double> storage_;
    RowArrays arrays_{};
    std::vector<double> costs_;
    std::vector<double> x_;
    std::vector<double> dx_;
    bool curved_ = false;
    double limits_ = 0;  // The sum of the finite ones' shares.
    double gap_ = kInfinity;
    double first_gap_ = 0;
    Outlook outlook_{};
    std::optional<LevelResponse> response_;
};

}  // namespace corewolfe::piecewise
