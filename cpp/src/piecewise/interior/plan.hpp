// How the interior-point engine would solve its equations, and at what cost.
#pragma once

#include <utility>

#include "piecewise/interior/lines.hpp"

namespace corewolfe::piecewise {

/// Finding out has a cost of its own, so it looks only as far as a budget could pay for.
class Plan {
public:
    Plan(const Program& program, Context& context);

    /// Of a whole solve. It is infinite if that is over the budget, or the factor would not fit.
    [[nodiscard]] double cost_within(double budget);
    /// By the cheapest way found, once some cost has been finite.
    [[nodiscard]] std::unique_ptr<Normal> build();
    /// The next one is to be in twice double precision. Returns false if the last was.
    bool raise_precision() { return !std::exchange(precise_, true); }

private:
    [[nodiscard]] double solve_cost(double entries, double assembly, double factor) const;
    [[nodiscard]] double sparse_cost(double factor) const;
    void count_lines();
    void analyse(double budget);

    const Program& program_;
    Context& context_;
    Shape shape_;
    double most_entries_ = 0;
    double full_factor_ = kInfinity;  // The cost of a factor with no zeros.
    double dense_ = kInfinity;        // Of a solve on the data as it lies.
    double sparse_ = kInfinity;
    Lines lines_;  // With no starts, unless they have been counted.
    double assembly_ = 0;
    std::optional<cholesky::Analysis> analysis_;
    double analysed_within_ = 0;
    bool counted_ = false;
    bool precise_ = false;
};

}  // namespace corewolfe::piecewise
