#include "piecewise/first_order/scaled_rows.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/large_arrays.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

void fill_shuffled(std::vector<std::int32_t>& items, Index count, std::uint64_t key) {
    items.resize(count);
    std::iota(items.begin(), items.end(), 0);
    std::uint64_t state = scramble(key);
    for (std::size_t k = items.size(); k > 1; --k) {
        state = state * 6364136223846793005U + 1442695040888963407U;  // Knuth's generator.
        std::swap(items[k - 1], items[(state >> 32U) * k >> 32U]);
    }
}

/// Among equals the order is shuffled, since data often comes sorted by class.
std::vector<std::int32_t> rows_by_length(const Submatrix& part, std::uint64_t key) {
    std::vector<std::int32_t> mixed;
    fill_shuffled(mixed, std::ssize(part.rows), key);
    constexpr Index kLengths = 256;
    const auto bucket = [&](std::int32_t l) {
        return std::min((part.starts[l + 1] - part.starts[l]) / kRowPadding, kLengths - 1);
    };
    std::array<std::int32_t, kLengths + 1> firsts{};
    for (const std::int32_t l : mixed) ++firsts[bucket(l) + 1];
    std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
    std::vector<std::int32_t> sorted(mixed.size());
    for (const std::int32_t l : mixed) sorted[firsts[bucket(l)]++] = l;
    return sorted;
}

}  // namespace

/// A column's step falls with its mean square and with its count to the power 3/4, which lets rare
/// columns move faster, and yet not so fast that they set every row's step.
void ScaledRows::scale_columns(const Submatrix& part) {
    const auto rows = static_cast<double>(part.rows.size());
    std::vector<double> squares(part.width());
    std::vector<double> counts(part.width(), part.dense ? rows : 0);
    for (Index l = 0; l < std::ssize(part.rows) && part.dense; ++l)
        part.visit(l, [&](Index j, double value) { squares[j] += value * value; });
    for (std::size_t p = 0; p < part.places.size(); ++p) {
        const double value = part.values[p];
        squares[part.places[p]] += value * value;
        counts[part.places[p]] += 1;
    }
    // A smaller column's scaled values would overflow single precision.
    constexpr double kSmallestSquares = 1e-60;
    scales_.assign(part.width(), 0);
    for (std::size_t j = 0; j < part.cols.size(); ++j) {
        const double count = counts[j] + 1;
        const double boost = std::sqrt(std::sqrt(count));
        scales_[j] = squares[j] > kSmallestSquares ? boost / (squares[j] * (1 + 1 / count)) : 1;
    }
}

double ScaledRows::measure_dense(const Submatrix& part, Index l) const {
    const float* values = part.values.data() + part.starts[l];
    std::array<double, kRowPadding> terms{};
    for (Index j = 0; j < part.width(); j += kRowPadding) {
        for (Index k = 0; k < kRowPadding; ++k)
            terms[k] += scales_[j + k] * values[j + k] * values[j + k];
    }
    return std::reduce(terms.begin(), terms.end());
}

double ScaledRows::append_sparse(const Submatrix& part, Index l) {
    std::array<double, kRowPadding> terms{};
    for (Index p = part.starts[l]; p < part.starts[l + 1]; p += kRowPadding) {
        Entries& entries = entries_.emplace_back();
        for (Index k = 0; k < kRowPadding; ++k) {
            entries.places[k] = part.places[p + k];
            entries.values[k] = part.values[p + k];
            const double scaled = scales_[entries.places[k]] * entries.values[k];
            entries.scaled_values[k] = static_cast<float>(scaled);
            terms[k] += scaled * entries.values[k];
        }
    }
    return std::reduce(terms.begin(), terms.end());
}

void ScaledRows::load(const Program& program, const Submatrix& part) {
    scale_columns(part);
    // Each of several intercepts has its share of the rows.
    const auto intercepts = static_cast<std::int32_t>(program.terms.intercept_costs.size());
    offset_scale_ = intercepts / std::sqrt(static_cast<double>(part.rows.size()));
    states_.clear();
    reserve_large(states_, part.rows.size());
    origins_.clear();
    entries_.clear();
    reserve_large(entries_, part.places.size() / kRowPadding + 1);
    const std::vector<std::int32_t> sorted = rows_by_length(part, epoch_.clock);
    for (std::size_t k = 0; k < sorted.size(); ++k) {
        constexpr std::size_t kAhead = 6;
        if (!part.dense && k + kAhead < sorted.size()) {
            __builtin_prefetch(part.values.data() + part.starts[sorted[k + kAhead]]);
            __builtin_prefetch(part.places.data() + part.starts[sorted[k + kAhead]]);
        }
        const Index l = sorted[k];
        const Index i = origins_.emplace_back(part.rows[l]);
        const Index start = part.dense ? part.starts[l] : std::ssize(entries_) * kRowPadding;
        const RowKind& kind = program.kind(i);
        // An empty row with no intercept must still have a finite step.
        const double curvature = (part.dense ? measure_dense(part, l) : append_sparse(part, l)) +
                                 (kind.intercept != kNoIntercept ? offset_scale_ : 1e-9);
        states_.push_back(
            {.lower = program.lower(i),
             .upper = program.upper(i),
             .curvature = program.weight(i) > 0 ? kind.curvature / program.weight(i) : 0,
             .step = static_cast<float>(1 / curvature),
             .intercept = kind.intercept != kNoIntercept ? kind.intercept : intercepts,
             .start = start,
             .length = static_cast<std::int32_t>(part.starts[l + 1] - part.starts[l])});
    }
    wakes_.assign(states_.size(), 0);
    order_.resize(states_.size());
    epoch_ = {.dense = part.dense ? part.values.data() : nullptr,
              .sparse = part.dense ? nullptr : entries_.data(),
              .rows = states_.data(),
              .order = order_.data(),
              .wakes = wakes_.data(),
              .clock = epoch_.clock,
              .most_skipped = kMostSkipped};
}

const Epoch& ScaledRows::next_epoch() {
    const std::int32_t clock = ++epoch_.clock;
    const Index count = std::ssize(states_);
    const Index length = std::clamp<Index>(count / kFewestRuns, 1, kLongestRun);
    fill_shuffled(runs_, (count + length - 1) / length, clock);
    Index awake = 0;
    for (const Index run : runs_) {
        const Index first = run * length;
        const Index size = std::min(length, count - first);
        // Were one row always to follow another, their errors could feed an oscillation.
        const bool backwards = scramble(run + (Index{clock} << 32)) % 2 == 1;
        for (Index k = 0; k < size; ++k) {
            const Index l = first + (backwards ? size - 1 - k : k);
            order_[awake] = static_cast<std::int32_t>(l);
            awake += wakes_[l] <= clock ? 1 : 0;
        }
    }
    epoch_.count = awake;
    return epoch_;
}

}  // namespace corewolfe::piecewise
