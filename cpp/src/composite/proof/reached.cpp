#include "composite/proof/reached.hpp"

#include "piecewise/program.hpp"

namespace corewolfe::composite {
namespace {

// A constraint may be missed by this share of its scale. `verify` allows twice as much.
constexpr double kFeasible = 5e-10;
// A point can make a row's terms any size, so no more than this share of the offsets is zero.
constexpr double kZeroOfOffsets = 5e-5;

/// Calls visit(i, sum) with the exact entry of Ax + b for each of these rows.
template <class Visitor>
void visit_exactly(const Function& function, const SparseVector& x, std::span<const Index> rows,
                   Context& context, const Visitor& visit) {
    // Each run also costs time in proportion to the width.
    const Index run = std::max<Index>(x.size, Chunks::of(1, function.map->longest_row()).length);
    for (Index first = 0; first < std::ssize(rows); first += run) {
        if (first > 0) context.checkpoint();
        const auto some = rows.subspan(first, std::min(run, std::ssize(rows) - first));
        for (Index l = 0; WideSum& sum : function.map->multiply_exactly(x, some)) {
            sum.add(function.offset(some[l]));
            visit(some[l++], sum);
        }
    }
}

}  // namespace

double Evaluator::magnitude(double sum_of_sizes, double largest_size) const {
    double total = 0;
    for (const Function& term : problem_.terms()) {
        const double size = minorants_.magnitude(term, sum_of_sizes, largest_size);
        total += term.lipschitz * size * (term.kind == Kind::squares ? size : 1);
    }
    return total;
}

/// More than a plain sum can misstate any entry of its image.
double Evaluator::error_of(const Function& function, const SparseVector& x) const {
    const auto count = static_cast<double>(std::min(x.nonzeros(), function.map->longest_row()));
    return (count + 4) * kEpsilon *
           minorants_.magnitude(function, norm_1(x.values), norm_inf(x.values));
}

void Evaluator::check(const Function& constraint, const SparseVector& x,
                      std::span<const double> image, Reached& reached) {
    const auto miss_of = [&](Index i, double entry) {
        const double over = entry - constraint.limit(i, 1);
        const double under = constraint.limit(i, -1) - entry;
        return std::pair(std::max(over, under), std::abs(constraint.limit(i, over - under)));
    };
    const double error = error_of(constraint, x);
    const double terms = minorants_.magnitude(constraint, norm_1(x.values), norm_inf(x.values));
    std::vector<Index> doubtful;
    for (Index i = 0; i < constraint.size; ++i) {
        const auto [miss, limit] = miss_of(i, image[i]);
        if (miss + error <= 0) continue;
        if (!(miss - error <= kFeasible * (limit + terms))) {
            reached.violation = std::max(reached.violation, miss / (limit + terms));
        } else if (miss + error > kFeasible * limit) {
            doubtful.push_back(i);
        } else if (miss > error) {
            reached.misses.push(constraint.first + i, miss);
        }
    }
    if (reached.violation > 0) return;
    visit_exactly(constraint, x, doubtful, context_, [&](Index i, const WideSum& row) {
        const auto [miss, limit] = miss_of(i, row.value());
        if (miss <= 4 * kEpsilon * limit) return;
        const double own =
            problem_.strict ? 0
                            : std::min(row.size(), yardsticks_.row_sizes()[constraint.first + i]);
        if (miss > kFeasible * (limit + own))
            reached.violation = std::max(reached.violation, miss / (limit + terms));
        if (miss > 4 * kEpsilon * row.size()) reached.misses.push(constraint.first + i, miss);
    });
}

/// Each row is judged by its own terms, so that a large one does not hide a small one.
Evaluator::Exact Evaluator::of_rows(const Function& term, const SparseVector& x,
                                    std::span<const double> image) const {
    const double floor =
        term.kind == Kind::top ? term.threshold(image) - 2 * error_of(term, x) : -kInfinity;
    std::vector<Index> rows;
    for (Index i = 0; i < term.size; ++i) {
        if (term.height(image[i]) >= floor && term.counts(i)) rows.push_back(i);
    }
    const double typical = piecewise::typical_size({term.offsets.begin(), term.offsets.end()});
    std::vector<double> entries(image.begin(), image.end());
    std::vector<double> roundings(term.size);
    visit_exactly(term, x, rows, context_, [&](Index i, const WideSum& row) {
        const bool falls = term.lower_slope < 0 && row.value() < 0;
        entries[i] = row.value() + (falls ? -row.error() : row.error());
        roundings[i] = std::min(
            kZeroValue * row.size(),
            typical > 0 ? kZeroOfOffsets * (std::abs(term.offset(i)) + typical) : kInfinity);
    });
    Exact exact{term.value(entries)};
    for (const Index i : rows) entries[i] = std::abs(entries[i]) > roundings[i] ? entries[i] : 0;
    exact.cleaned = term.value(entries);
    std::vector<double> y(term.size);
    term.subgradient(entries, y);
    for (const Index i : rows) {
        exact.size += std::abs(y[i] * entries[i]);
        exact.rounding +=
            entries[i] != 0 && term.kind != Kind::squares ? std::abs(y[i]) * roundings[i] : 0;
    }
    return exact;
}

/// The terms of the minorants there stand for those of the user's own sum.
Evaluator::Exact Evaluator::of_oracle(const Function& term, std::span<const double> image) {
    double size = 0;
    for (const SourcePtr& source : minorants_.near(term, image, 0)) {
        double terms = std::abs(source->minorant.offset);
        for (Index j = 0; j < problem_.cols(); ++j)
            terms += std::abs(source->minorant.slope[j] * image[j]);
        size = std::max(size, terms);
    }
    const double value = term.value(image);
    return {value, std::abs(value), value, kZeroValue * term.multiple * size};
}

Reached Evaluator::reached(const SparseVector& x, std::span<const double> image, double to_beat) {
    Reached found;
    for (const Function& constraint : problem_.constraints())
        check(constraint, x, constraint.part_of(image), found);
    if (found.violation > 0) return found;
    found.value = problem_.value(image);
    double terms = 0;
    Index longest = 0;
    for (const Function& term : problem_.terms()) {
        const double slope = term.kind == Kind::squares ? 2 * norm_inf(term.part_of(image)) : 1;
        terms += slope * term.lipschitz *
                 minorants_.magnitude(term, norm_1(x.values), norm_inf(x.values));
        longest = std::max(longest, term.map ? term.map->longest_row() : x.size);
    }
    // A value that is too high by rounding would lose a point that is in truth the best.
    if (!(found.value - kZeroValue * terms <= to_beat) ||
        (found.value != 0 && !rounding_shows(terms, std::min(x.nonzeros(), longest), found.value)))
        return found;
    AccurateSum value;
    Exact all;
    for (const Function& term : problem_.terms()) {
        const std::span<const double> own = term.part_of(image);
        const Exact exact = term.map ? of_rows(term, x, own) : of_oracle(term, own);
        value.add(exact.value);
        all = {0, all.size + exact.size, all.cleaned + exact.cleaned,
               all.rounding + exact.rounding};
    }
    found.is_zero = std::abs(all.cleaned) <= all.rounding;
    found.value = value.value();
    // Where terms cancel, their own roundings must not understate the sum.
    if (!found.is_zero && rounding_shows(all.size, 0, found.value))
        found.value += 8 * kEpsilon * all.size;
    return found;
}

}  // namespace corewolfe::composite
