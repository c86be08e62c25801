// Two problems that always have an optimum, and whose optima tell whether another has one.
#pragma once

#include <deque>

#include "composite/proof/yardsticks.hpp"

namespace corewolfe::composite {

/// It owns the vectors that its functions view.
class Question {
public:
    /// The least sum of the constraints' violations. It is zero at a feasible point, and otherwise
    /// its dual proves that there is none.
    static std::unique_ptr<Question> feasibility(const Problem& problem, Yardsticks& yardsticks);
    /// The steepest slope, far out, along a short direction that nothing stops.
    static std::unique_ptr<Question> boundedness(const Problem& problem, Yardsticks& yardsticks);

    [[nodiscard]] const Problem& problem() const { return *problem_; }
    /// A dual of the first question, as one of the problem's own.
    [[nodiscard]] std::vector<double> ray_of(std::span<const double> dual, Index rows) const;

private:
    std::span<const double> own(std::vector<double> values) {
        return vectors_.emplace_back(std::move(values));
    }

    std::deque<std::vector<double>> vectors_;
    std::vector<Index> origins_;  // For each function, where its constraint is in the problem.
    std::unique_ptr<Problem> problem_;
};

}  // namespace corewolfe::composite
