// A sparse copy of the lines of the normal equations, and its pattern.
#pragma once

#include "piecewise/interior/normal.hpp"

namespace corewolfe::piecewise {

struct Lines {
    std::vector<Index> starts;
    std::vector<std::int32_t> unknowns = {};
    std::vector<double> values = {};
    /// Those that would fill the factor in, in order.
    std::vector<Index> long_ones = {};

    /// Only the starts and the long ones, which tell what the rest would cost.
    static Lines counted(const Program& program, Context& context);
    void fill(const Program& program, Context& context);

    [[nodiscard]] Index size() const { return std::ssize(starts) - 1; }
    [[nodiscard]] Index length(Index l) const { return starts[l + 1] - starts[l]; }
    [[nodiscard]] bool is_long(Index l) const {
        return !long_ones.empty() && std::ranges::binary_search(long_ones, l);
    }
    /// The products that the others add to the normal equations.
    [[nodiscard]] double pairs() const;
    /// Nothing, if it has more entries than that.
    [[nodiscard]] std::optional<cholesky::Pattern> pattern(Index width, double most_entries,
                                                           Context& context) const;
};

/// The lines that each of the first unknowns is in, but for the long ones.
struct Crossings {
    std::vector<Index> starts;
    std::vector<std::int32_t> lines = {};

    Crossings(const Lines& all, Index unknowns);
    [[nodiscard]] std::span<const std::int32_t> of(Index j) const {
        return std::span(lines).subspan(starts[j], starts[j + 1] - starts[j]);
    }
};

/// For each column and each intercept, the sum of its squares times their rows' weights.
std::vector<double> weighted_squares(const Program& program, std::span<const double> weights,
                                     Context& context);

std::unique_ptr<Normal> sparse_normal(Lines lines, cholesky::Analysis analysis, bool precise,
                                      Context& context);

}  // namespace corewolfe::piecewise
