// A program's rows, for loops over all of them that must be quick.
#pragma once

#include <array>

#include "piecewise/program.hpp"

namespace corewolfe::piecewise {

/// Program's accessors, with their tests made once. The limits must be finite.
template <bool Kinds, bool Weights>
class RowTerms {
public:
    explicit RowTerms(const Program& program)
        : kinds_(program.kinds.data()),
          weights_(program.weights.data()),
          terms_(program.terms.kinds.data()),
          first_(program.terms.kinds[0]) {}

    [[nodiscard]] int kind_number(Index i) const { return Kinds ? kinds_[i] : 0; }
    [[nodiscard]] const RowKind& kind(Index i) const { return Kinds ? terms_[kinds_[i]] : first_; }
    [[nodiscard]] double weight(Index i) const { return Weights ? weights_[i] : 1; }
    /// Without a branch, since no processor could predict the side.
    [[nodiscard]] double limit(Index i, bool upper) const {
        const auto share = static_cast<double>(upper);
        return weight(i) * (share * kind(i).upper + (1 - share) * kind(i).lower);
    }
    [[nodiscard]] double loss(Index i, double residual) const {
        return weight(i) * std::max(kind(i).lower * residual, kind(i).upper * residual);
    }

private:
    const std::uint8_t* kinds_;
    const double* weights_;
    const RowKind* terms_;
    RowKind first_;
};

template <class Loop>
auto with_row_terms(const Program& program, const Loop& loop) {
    if (program.kinds.empty()) {
        return program.weights.empty() ? loop(RowTerms<false, false>(program))
                                       : loop(RowTerms<false, true>(program));
    }
    return program.weights.empty() ? loop(RowTerms<true, false>(program))
                                   : loop(RowTerms<true, true>(program));
}

/// The sum of term(i), in lanes and runs that are short enough to lose nothing to speak of.
template <class Term>
double sum_over(Index count, const Term& term) {
    constexpr Index kLanes = 4;
    constexpr Index kRun = 64;
    AccurateSum total;
    Index first = 0;
    for (; first + kRun <= count; first += kRun) {
        std::array<double, kLanes> lanes{};
        for (Index i = first; i < first + kRun; i += kLanes) {
            for (Index k = 0; k < kLanes; ++k) lanes[k] += term(i + k);
        }
        total.add((lanes[0] + lanes[1]) + (lanes[2] + lanes[3]));
    }
    for (; first < count; ++first) total.add(term(first));
    return total.value();
}

}  // namespace corewolfe::piecewise
