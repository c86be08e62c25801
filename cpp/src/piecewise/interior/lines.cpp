#include "piecewise/interior/lines.hpp"

#include <utility>

#include "matrix/large_arrays.hpp"
#include "piecewise/entries.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// Calls visit(line, unknown, value) for each entry that is not zero.
template <class Visitor>
void visit_lines(const Program& program, bool transposed, Context& context, const Visitor& visit) {
    const auto entry = [&](Index i, Index j, double value) {
        transposed ? visit(j, i, value) : visit(i, j, value);
    };
    if (const Stack* stack = program.stack()) {
        for (const Stack::Part& part : stack->parts()) stack->visit_entries(part, context, entry);
    } else {
        visit_entries(program, all_indices(program.rows()), context, entry, [](Index) {});
    }
}

}  // namespace

std::vector<double> weighted_squares(const Program& program, std::span<const double> weights,
                                     Context& context) {
    std::vector<double> sums(program.width());
    visit_lines(program, false, context,
                [&](Index i, Index j, double value) { sums[j] += weights[i] * value * value; });
    return sums;
}

Lines Lines::counted(const Program& program, Context& context) {
    Lines lines{std::vector<Index>(Shape::of(program).lines + 1)};
    visit_lines(program, Shape::of(program).transposed, context,
                [&](Index l, Index, double) { ++lines.starts[l + 1]; });
    std::partial_sum(lines.starts.begin(), lines.starts.end(), lines.starts.begin());
    const Index least = std::max(kShortestLong, kLongOverMean * lines.starts.back() / lines.size());
    std::vector<Index>& found = lines.long_ones;
    for (Index l = 0; l < lines.size(); ++l) {
        if (lines.length(l) >= least) found.push_back(l);
    }
    std::ranges::stable_sort(found, std::greater{}, [&](Index l) { return lines.length(l); });
    found.resize(std::min<Index>(std::ssize(found), kMostLong));
    std::ranges::sort(found);
    return lines;
}

void Lines::fill(const Program& program, Context& context) {
    reserve_large(unknowns, starts.back());
    reserve_large(values, starts.back());
    unknowns.resize(starts.back());
    values.resize(starts.back());
    std::vector<Index> ends = starts;
    visit_lines(program, Shape::of(program).transposed, context,
                [&](Index l, Index j, double value) {
                    unknowns[ends[l]] = static_cast<std::int32_t>(j);
                    values[ends[l]++] = value;
                });
}

double Lines::pairs() const {
    double total = 0;
    for (Index l = 0; l < size(); ++l)
        total += is_long(l) ? 0 : static_cast<double>(length(l) * (length(l) + 1)) / 2;
    return total;
}

std::optional<cholesky::Pattern> Lines::pattern(Index width, double most_entries,
                                                Context& context) const {
    const Crossings crossings(*this, width);
    cholesky::Pattern pattern;
    std::vector<std::int32_t> seen_by(width, -1);
    for (std::int32_t j = 0; j < width; ++j) {
        if (j % 64 == 0) context.checkpoint();
        pattern.neighbours.push_back(seen_by[j] = j);
        for (const Index l : crossings.of(j)) {
            for (Index p = starts[l]; p < starts[l + 1]; ++p) {
                if (std::exchange(seen_by[unknowns[p]], j) != j)
                    pattern.neighbours.push_back(unknowns[p]);
            }
        }
        if (static_cast<double>(pattern.neighbours.size()) > most_entries) return std::nullopt;
        pattern.starts.push_back(static_cast<std::int32_t>(pattern.neighbours.size()));
    }
    return pattern;
}

Crossings::Crossings(const Lines& all, Index unknowns) : starts(unknowns + 2) {
    const auto each = [&](const auto& visit) {
        for (std::int32_t l = 0; l < all.size() && unknowns > 0; ++l) {
            if (all.is_long(l)) continue;
            for (Index p = all.starts[l]; p < all.starts[l + 1]; ++p) {
                if (all.unknowns[p] < unknowns) visit(l, all.unknowns[p]);
            }
        }
    };
    // Each start is kept one place late, and is moved to its own by the filling.
    each([&](std::int32_t, Index j) { ++starts[j + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    lines.resize(starts.back());
    each([&](std::int32_t l, Index j) { lines[starts[j + 1]++] = l; });
}

}  // namespace corewolfe::piecewise
