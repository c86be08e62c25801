#include "piecewise/proof/sums.hpp"

#include "piecewise/row_terms.hpp"

namespace corewolfe::piecewise {
namespace {

/// In lanes, each of twice double precision.
template <class Term>
AccurateSum exact_sum(Index count, const Term& term) {
    constexpr Index kLanes = 4;
    std::array<double, kLanes> high{};
    std::array<double, kLanes> low{};
    Index first = 0;
    for (; first + kLanes <= count; first += kLanes) {
        for (Index k = 0; k < kLanes; ++k) {
            const Wide sum = Wide::sum(high[k], term(first + k));
            high[k] = sum.high;
            low[k] += sum.low;
        }
    }
    AccurateSum total;
    for (const double part : high) total.add(part);
    for (; first < count; ++first) total.add(term(first));
    total.add(std::reduce(low.begin(), low.end()));
    return total;
}

}  // namespace

void add_image(const Program& program, const SparseVector& z, std::vector<ExactEntry>& image,
               Context& context) {
    const Matrix& matrix = program.matrix();
    image.resize(matrix.cols());
    if (const Stack* stack = program.stack()) return stack->add_rows_exactly(z, image, context);
    // The few centred columns are summed again, from their differences.
    const std::vector<Index> centred = matrix.centres().indices;
    std::vector<ExactEntry> again;
    again.reserve(centred.size());
    for (const Index j : centred) again.push_back(image[j]);
    add_rows_exactly(matrix, z, image, context);
    const Index run = Chunks::of(z.nonzeros(), std::ssize(centred)).length;
    for (Index first = 0; first < z.nonzeros() && !centred.empty(); first += run) {
        context.checkpoint();
        const auto rows = std::span(z.indices).subspan(first, std::min(run, z.nonzeros() - first));
        const Block values = matrix.gather(rows, centred, context);
        for (Index k = 0; k < values.rows(); ++k) {
            for (Index l = 0; l < values.cols(); ++l)
                again[k].add_product(z.values[first + l], values(k, l));
        }
    }
    for (std::size_t k = 0; k < centred.size(); ++k) image[centred[k]] = again[k];
}

Sums Sums::of(const Program& program, const SparseVector& z) {
    Sums sums{std::vector<AccurateSum>(program.terms.intercept_costs.size()), {}};
    const auto total = [&](const auto& term) {
        return sum_over(z.nonzeros(), [&](Index k) { return term(z.indices[k], z.values[k]); });
    };
    sums.mass = total([](Index, double multiplier) { return std::abs(multiplier); });
    // A product's rounding is left to the bound, which gives up some roundings of these terms.
    std::array<double, 4> sizes{};
    const double value = sum_over(z.nonzeros(), [&, centre = program.scales.centre](Index k) {
        const double term = z.values[k] * (program.target(z.indices[k]) - centre);
        sizes[k % sizes.size()] += std::abs(term);
        return term;
    });
    sums.value.add(value, 0, std::reduce(sizes.begin(), sizes.end()));
    // Every offset is multiplied by these, so they lose nothing.
    for (int g = 0; g < std::ssize(sums.by_intercept); ++g) {
        const bool all = sums.by_intercept.size() == 1 && program.terms.absorbs_offsets();
        sums.by_intercept[g] =
            all ? exact_sum(z.nonzeros(), [&](Index k) { return z.values[k]; })
                : exact_sum(z.nonzeros(), [&](Index k) {
                      return static_cast<double>(program.kind(z.indices[k]).intercept == g) *
                             z.values[k];
                  });
    }
    if (program.terms.linear()) return sums;
    sums.squares = total([&](Index i, double multiplier) {
        return multiplier != 0
                   ? program.kind(i).curvature * multiplier * multiplier / (2 * program.weight(i))
                   : 0;
    });
    return sums;
}

void Sums::add(const Sums& other) {
    by_intercept.resize(std::max(by_intercept.size(), other.by_intercept.size()));
    for (std::size_t g = 0; g < other.by_intercept.size(); ++g) {
        AccurateSum rest = other.by_intercept[g];
        rest.add(-other.by_intercept[g].value());
        by_intercept[g].add(other.by_intercept[g].value());
        by_intercept[g].add(rest.value());
    }
    value.add(other.value.high, other.value.low, other.value.size);
    squares += other.squares;
    mass += other.mass;
    image.resize(std::max(image.size(), other.image.size()));
    for (std::size_t j = 0; j < other.image.size(); ++j)
        image[j].add(other.image[j].high, other.image[j].low, other.image[j].size);
}

}  // namespace corewolfe::piecewise
