// What Composite and BalancedDevelopment hold.
#pragma once

#include "composite/function.hpp"
#include "composite/outline.hpp"

namespace corewolfe::composite {

/// The image and the dual of the whole are those of its functions, end to end.
struct Problem {
    /// The terms, and then the constraints.
    std::vector<Function> functions;
    DomainPtr domain;
    Outline outline;
    /// Whether a constraint's scale is its limit alone.
    bool strict = false;

    /// The functions are checked already, and have as many columns as the domain has coordinates.
    Problem(std::vector<Function> checked, DomainPtr set);

    [[nodiscard]] Index cols() const { return domain->size(); }
    [[nodiscard]] Index rows() const { return functions.back().first + functions.back().size; }
    [[nodiscard]] Index count(Kind kind) const {
        return std::ranges::count(functions, kind, &Function::kind);
    }
    [[nodiscard]] std::span<const Function> terms() const {
        return std::span(functions).first(functions.size() - constraints().size());
    }
    [[nodiscard]] std::span<const Function> constraints() const {
        return std::span(functions).last(count(Kind::limits));
    }
    /// Whether the piecewise solver takes it.
    [[nodiscard]] bool piecewise() const {
        return outline.polyhedral() && count(Kind::oracle) == 0;
    }
    /// Whether it has a gradient everywhere, and no constraint but its domain.
    [[nodiscard]] bool is_smooth() const {
        return std::ranges::all_of(functions, &Function::is_smooth);
    }
    /// Whether zero is a minorant of every term.
    [[nodiscard]] bool is_norm() const { return std::ranges::all_of(terms(), &Function::is_norm); }

    [[nodiscard]] std::vector<double> image_of(const SparseVector& x, Context& context) const;
    [[nodiscard]] double value(std::span<const double> image) const;
    /// A dual as a result shows it, or nothing if its sizes are not this problem's.
    [[nodiscard]] std::optional<std::vector<double>> dual_of(const Result& result) const;
    /// The other way.
    void show(std::span<const double> dual, Result& result) const;
};

/// How many values their matrices store.
Index stored_in(std::span<const Function> functions);

/// These check their arguments. `name` starts each message.
Function function_of(const Term& term, const std::string& name);
Function function_of(const LinearConstraint& constraint, const std::string& name);

Result solve(const Problem& problem, const Method& method, const Settings& settings,
             const Result* warm_start);

}  // namespace corewolfe::composite
