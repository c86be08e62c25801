#include "piecewise/proof/bound.hpp"

#include <utility>

#include "matrix/accurate.hpp"
#include "matrix/centred.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::piecewise {
namespace {

// These are fractions of the size of a sum's terms.
constexpr double kForgiven = 32 * kEpsilon;
constexpr double kForgivenOfOffset = kEpsilon;
constexpr double kImbalance = 16 * kEpsilon;
constexpr double kZero = 1000 * kEpsilon;
// A normalised program pays for its imbalance in full, and so may have more.
constexpr double kNormalisedImbalance = 1e-12;
// An entry is huge if it is this many times both its column's usual one and a row's largest.
constexpr double kHuge = 1e3;

/// A side of a column on which the image pushes harder than the slope holds.
struct Pressed {
    Index column;
    double side;
    double push;
    double slope;
    double forgivable;
};

double imbalance_of(const Terms& terms, const Sums& sums, std::size_t g) {
    AccurateSum excess = sums.by_intercept[g];
    excess.add(-terms.intercept_costs[g]);
    return excess.value();
}

double largest_imbalance(const Terms& terms, const Sums& sums) {
    double largest = 0;
    for (std::size_t g = 0; g < sums.by_intercept.size(); ++g)
        largest = std::max(largest, std::abs(imbalance_of(terms, sums, g)));
    return largest;
}

/// The dual function at a share of the multipliers. Leaves the image to the caller.
Bound at_share(const Terms& terms, const Scales& scales, const Sums& sums,
               std::span<const double> image, std::span<const Pressed> pressed, double share) {
    Bound bound{.share = share, .forgiven = {{std::ssize(image)}}};
    for (std::size_t g = 0; g < sums.by_intercept.size(); ++g) {
        const double cost = terms.intercept_costs[g];
        const double excess = share * imbalance_of(terms, sums, g) - (1 - share) * cost;
        if (std::abs(excess) > kImbalance * share * sums.mass) return {};
        bound.forgiven.intercepts.push_back(excess);
    }
    WideSum conjugates;
    for (Index j = 0; j < std::ssize(terms.lowest); ++j) {
        const double anchor = terms.anchor(j);
        conjugates.add(anchor * share * image[j]);
        conjugates.add(-terms.slope(j, std::copysign(1.0, anchor)) * std::abs(anchor));
    }
    for (const Pressed& side : pressed) {
        const double beyond = share * side.push - side.slope;
        if (beyond <= 0) continue;
        if (beyond <= share * side.forgivable) {
            // Taking the share rounds the multipliers, and so the image, once more.
            const double rounding = share < 1 ? side.forgivable / 16 : 0;
            bound.forgiven.x.push(side.column, side.side * (beyond + rounding));
            continue;
        }
        const double reach = terms.reach(side.column, side.side);
        if (std::isinf(reach)) return {};
        conjugates.add(reach * share * side.push);
        conjugates.add(-reach * side.slope);
    }
    bound.conjugates = conjugates.value();
    const double costs = std::reduce(terms.intercept_costs.begin(), terms.intercept_costs.end());
    bound.value = share * sums.value.value() + scales.centre * costs -
                  share * share * sums.squares - bound.conjugates;
    const double size = share * (sums.value.size + share * sums.squares) + conjugates.size();
    if (rounding_shows(size, 0, bound.value)) bound.value -= 8 * kEpsilon * size;
    return bound;
}

/// `forgivable(j)` is how far entry j may be over its slope, and `error` how far it may be off.
template <class Forgivable>
Bound best_share(const Terms& terms, const Scales& scales, const Sums& sums,
                 std::vector<double> image, double error, const Forgivable& forgivable) {
    std::vector<Pressed> pressed;
    const bool uniform = terms.uniform();
    for (Index j = 0; j < std::ssize(image); ++j) {
        if (uniform && std::abs(image[j]) + error <= terms.penalty) continue;
        for (const double side : {1, -1}) {
            const double push = side * image[j] + error;
            // Under a negative slope, even a smaller share pushes.
            if (terms.reach(j, side) > 0 && std::max(push, 0.0) > terms.slope(j, side))
                pressed.push_back({j, side, push, terms.slope(j, side), forgivable(j)});
        }
    }
    // Shrinking z relieves the sides that have no end, and may cost less than the others' reach.
    std::array<double, 2> shares{1, 1};
    for (const Pressed& side : pressed) {
        if (side.push - side.slope <= side.forgivable || side.slope < 0) continue;
        const double share = side.slope / (side.push - side.forgivable / 2);
        shares[1] = std::min(shares[1], share);
        if (std::isinf(terms.reach(side.column, side.side))) shares[0] = std::min(shares[0], share);
    }
    Bound best = at_share(terms, scales, sums, image, pressed, shares[0]);
    if (shares[1] < shares[0]) {
        Bound other = at_share(terms, scales, sums, image, pressed, shares[1]);
        if (other.value > best.value) best = std::move(other);
    }
    best.image = std::move(image);
    return best;
}

/// The mean of some sizes' logarithms, which is all but blind to a few huge ones.
struct UsualSize {
    double exponents = 0;
    double count = 0;

    void add(double value) {
        exponents += value != 0 ? std::ilogb(value) : 0;
        count += value != 0 ? 1 : 0;
    }
    [[nodiscard]] double value() const { return count > 0 ? std::exp2(exponents / count) : 0; }
};

}  // namespace

Caution Caution::of(const Program& program, Context& context) {
    const Matrix& matrix = program.matrix();
    Caution caution;
    const SparseVector offsets =
        program.terms.absorbs_offsets() ? SparseVector{} : find_offsets(matrix);
    caution.offsets = offsets.indices;
    constexpr Index kFewRows = 32;
    const std::vector<Index> few = spread_rows(matrix.rows(), kFewRows);
    std::vector<double> largest(few.size());
    const std::vector<double> centres =
        (program.terms.absorbs_offsets() ? matrix.centres() : offsets).dense();
    visit_rows(matrix, few, [&](Index l, Index j, double value) {
        largest[l] = std::max(largest[l], std::abs(value - centres[j]));
    });
    const double usual_row = typical_size(largest);
    if (program.data.magnitude <= kHuge * usual_row) return caution;
    std::vector<UsualSize> columns(matrix.cols());
    const Index run = Chunks::of(matrix.rows(), static_cast<Index>(matrix.values_per_row())).length;
    for (Index first = 0; first < matrix.rows(); first += run) {
        context.checkpoint();
        std::vector<Index> rows(std::min(run, matrix.rows() - first));
        std::iota(rows.begin(), rows.end(), first);
        visit_rows(matrix, rows,
                   [&](Index, Index j, double value) { columns[j].add(value - centres[j]); });
    }
    for (const UsualSize& column : columns)
        caution.largest_entries.push_back(kHuge * std::max(usual_row, column.value()));
    return caution;
}

Bound Bound::of(const Terms& terms, const Scales& scales, const Sums& sums,
                std::vector<double> image, double error) {
    if (!terms.normalised) {
        return best_share(terms, scales, sums, std::move(image), error,
                          [&](Index j) { return 4 * kEpsilon * terms.penalty_of(j); });
    }
    if (largest_imbalance(terms, sums) > kNormalisedImbalance) return {};
    return {.value = -norm_inf(image) - error};
}

Bound Bound::of(const Terms& terms, const Scales& scales, const Sums& sums,
                const Caution& caution) {
    const auto size = [&](Index j) {
        const double most =
            caution.largest_entries.empty() ? kInfinity : caution.largest_entries[j];
        return std::min(sums.image[j].size, sums.mass > 0 ? most * sums.mass : 0);
    };
    std::vector<double> image(sums.image.size());
    std::ranges::transform(sums.image, image.begin(), &ExactEntry::value);
    if (!terms.normalised) {
        return best_share(terms, scales, sums, std::move(image), 0, [&](Index j) {
            const bool offset = std::ranges::binary_search(caution.offsets, j);
            return offset ? kForgivenOfOffset * sums.image[j].size : kForgiven * size(j);
        });
    }
    const double imbalance = largest_imbalance(terms, sums);
    if (imbalance > kNormalisedImbalance) return {};
    Bound bound{.value = 0, .is_zero = true};
    for (Index j = 0; j < std::ssize(image); ++j) {
        // Scaling each intercept's rows to their exact sum would move the entry by no more.
        const double entry = std::abs(image[j]) + imbalance * sums.image[j].size;
        bound.value = std::min(bound.value, -entry);
        bound.is_zero = bound.is_zero && entry <= kZero * size(j);
    }
    return bound;
}

SparseVector Bound::share_of(SparseVector z) const {
    // A share this near 1 would only round the multipliers again.
    if (share < 1 - 1e-12) scale(z.values, share);
    return std::ranges::count(z.values, 0.0) > 0 ? canonical(z) : std::move(z);
}

double Bound::at(const Fit& fit, const Scales& scales) const {
    double paid = 0;
    for (Index k = 0, l = 0; k < forgiven.x.nonzeros(); ++k) {
        while (l < fit.x.nonzeros() && fit.x.indices[l] < forgiven.x.indices[k]) ++l;
        if (l < fit.x.nonzeros() && fit.x.indices[l] == forgiven.x.indices[k])
            paid += std::abs(forgiven.x.values[k] * fit.x.values[l]);
    }
    for (std::size_t g = 0; g < forgiven.intercepts.size(); ++g)
        paid += std::abs(forgiven.intercepts[g] * (fit.intercepts[g] - scales.centre));
    return value - paid;
}

}  // namespace corewolfe::piecewise
