#include "composite/polyhedral/questions.hpp"

namespace corewolfe::composite {

std::unique_ptr<Question> Question::feasibility(const Problem& problem, Yardsticks& yardsticks) {
    auto question = std::make_unique<Question>();
    std::vector<Function> violations;
    for (const Function& constraint : problem.constraints()) {
        // A side of zero stands for the equalities.
        for (const double side : {0, 1, -1}) {
            std::vector<double> offsets(constraint.size);
            std::vector<double> weights(constraint.size);
            for (Index i = 0; i < constraint.size; ++i) {
                const double limit = constraint.limit(i, side);
                const bool equal = constraint.limit(i, 1) == constraint.limit(i, -1);
                if (equal != (side == 0) || std::isinf(limit)) continue;
                const double size = yardsticks.row_sizes()[constraint.first + i];
                offsets[i] = -limit;
                weights[i] = 1 / power_of_two(size > 0 ? size : (limit != 0 ? std::abs(limit) : 1));
            }
            if (norm_inf(weights) == 0) continue;
            question->origins_.push_back(constraint.first);
            violations.push_back({.map = constraint.map,
                                  .offsets = question->own(std::move(offsets)),
                                  .weights = question->own(std::move(weights)),
                                  .lower_slope = side > 0 ? 0.0 : -1.0,
                                  .upper_slope = side < 0 ? 0.0 : 1.0});
        }
    }
    question->problem_ = std::make_unique<Problem>(std::move(violations), problem.domain);
    return question;
}

std::unique_ptr<Question> Question::boundedness(const Problem& problem, Yardsticks& yardsticks) {
    auto question = std::make_unique<Question>();
    std::vector<Function> functions;
    for (Function function : problem.functions) {
        function.offsets = {};
        if (function.kind == Kind::squares || function.kind == Kind::limits) {
            const auto side_of = [&](double side) {
                std::vector<double> limits(function.size);
                for (Index i = 0; i < function.size; ++i)
                    limits[i] = function.bars(i, side) ? 0 : side * kInfinity;
                return question->own(std::move(limits));
            };
            function = {.kind = Kind::limits,
                        .map = function.map,
                        .least = side_of(-1),
                        .most = side_of(1)};
        }
        functions.push_back(std::move(function));
    }
    std::stable_partition(functions.begin(), functions.end(),
                          [](const Function& function) { return function.kind != Kind::limits; });
    const Outline& outline = problem.outline;
    std::vector<double> lower(problem.cols());
    std::vector<double> upper(problem.cols());
    for (Index j = 0; j < problem.cols(); ++j) {
        const double unit = outline.boxed[j] ? power_of_two(yardsticks.units()[j]) : 0;
        lower[j] = std::isinf(outline.lower[j]) ? -unit : 0;
        upper[j] = std::isinf(outline.upper[j]) ? unit : 0;
    }
    question->problem_ =
        std::make_unique<Problem>(std::move(functions), domains::box(lower, upper));
    return question;
}

std::vector<double> Question::ray_of(std::span<const double> dual, Index rows) const {
    std::vector<double> ray(rows);
    for (std::size_t k = 0; k < origins_.size(); ++k) {
        const Function& violation = problem_->functions[k];
        add_scaled(std::span(ray).subspan(origins_[k], violation.size), 1, violation.part_of(dual));
    }
    return ray;
}

}  // namespace corewolfe::composite
