// Which examples the program holds, and where the others are fixed.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lp/working_set.hpp"
#include "svm/linear_oracle.hpp"
#include "svm/simplex/estimate.hpp"
#include "svm/simplex/program.hpp"

namespace corewolfe::svm {

/// Only examples near their class's threshold matter to the next solve. The rest stay at zero or at
/// their caps, and reach the program as one sum, so its size does not grow with R.
class WorkingExamples {
public:
    WorkingExamples(const Examples& examples, const Context& context)
        : examples_(examples), context_(context), members_(examples.count()) {}

    /// Chooses a first working set around the vertex to some scores.
    void open(const Vertex& vertex, std::span<const double> scores, const Estimate* estimate,
              Program::Start& start);

    /// Finds the examples that the scores put on the wrong side or nearly so.
    /// Returns whether any outside the working set is wrong by more than `tolerance`.
    bool price(const Program& program, std::span<const double> scores, double tolerance);
    /// Makes the program hold what price() found.
    void exchange(Program& program, const Matrix& matrix);

    /// For a new program, whose optimum may be some way off.
    void start_over();

    /// The examples outside that are at their caps, times their signs.
    [[nodiscard]] const SparseVector& capped() const { return signed_caps_; }
    [[nodiscard]] PerClass capped_mass() const { return capped_mass_; }

    /// The program's multipliers, rounded into their bounds and made to sum exactly. Nothing, if
    /// they are too far from feasible for that.
    [[nodiscard]] std::optional<SparseVector> multipliers(const Program& program) const;
    /// Those multipliers together with the caps outside, in no order.
    [[nodiscard]] SparseVector with_capped(SparseVector x) const;

private:
    Index choose_nearest(std::span<const double> scores, PerClass thresholds, double tolerance,
                         Index binding);
    void list_capped();

    const Examples& examples_;
    const Context& context_;
    lp::WorkingSet members_;
    std::vector<std::uint8_t> at_cap_;
    std::vector<Index> wanted_;
    SparseVector signed_caps_;
    PerClass capped_mass_{};
    double widening_ = 1;
};

}  // namespace corewolfe::svm
