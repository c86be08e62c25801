#include "composite/proof/yardsticks.hpp"

#include <bit>
#include <utility>

namespace corewolfe::composite {
namespace {

/// As std::ilogb, which is too slow for every entry of a matrix.
double exponent_of(double value) {
    return static_cast<double>((std::bit_cast<std::uint64_t>(value) >> 52U) & 0x7ffU) - 1023;
}

/// The smaller size of those that are finite and not zero, or else zero.
double nearer_of(double lower, double upper) {
    const auto size = [](double limit) { return limit == 0 ? kInfinity : std::abs(limit); };
    const double nearer = std::min(size(lower), size(upper));
    return std::isfinite(nearer) ? nearer : 0;
}

std::vector<double> stated_sizes(const Function& function) {
    std::vector<double> sizes(function.size);
    for (Index i = 0; i < function.size; ++i) {
        sizes[i] = function.kind == Kind::limits
                       ? nearer_of(function.limit(i, -1), function.limit(i, 1))
                       : std::abs(function.offset(i));
    }
    return sizes;
}

}  // namespace

/// Gives a unit to each coordinate that has none, if one of its rows has a size.
void Yardsticks::infer(std::span<double> units, Sizes from) {
    if (std::ranges::count(units, 0.0) == 0) return;
    std::vector<double> exponents(units.size());
    std::vector<double> counts(units.size());
    for (const Function& function : problem_.functions) {
        if (!function.map) continue;
        std::vector<double> sizes(function.size, 1);
        if (from == Sizes::stated) sizes = stated_sizes(function);
        if (from == Sizes::known) sizes = function.map->row_norms(units, context_);
        if (norm_inf(sizes) == 0) continue;
        function.map->visit_entries(context_, [&](Index i, Index j, double value) {
            if (sizes[i] == 0) return;
            exponents[j] += exponent_of(sizes[i]) - exponent_of(value);
            ++counts[j];
        });
    }
    for (std::size_t j = 0; j < units.size(); ++j) {
        if (units[j] == 0 && counts[j] > 0) units[j] = std::exp2(exponents[j] / counts[j]);
    }
}

const std::vector<double>& Yardsticks::units() {
    if (!units_.empty()) return units_;
    const Outline& outline = problem_.outline;
    std::vector<double> units(problem_.cols());
    for (const Outline::Run& run : outline.runs)
        std::fill_n(units.begin() + run.first, run.size,
                    run.shape == Outline::Shape::l2_ball ? 0 : run.radius);
    for (const Sizes from : {Sizes::stated, Sizes::known, Sizes::known}) infer(units, from);
    for (Index j = 0; j < problem_.cols(); ++j) {
        // A box comes late, since it may be only a guess.
        if (units[j] == 0) units[j] = nearer_of(outline.lower[j], outline.upper[j]);
        units[j] = std::max(units[j], std::abs(outline.anchor(j)));
    }
    infer(units, norm_inf(units) > 0 ? Sizes::known : Sizes::ones);
    double exponents = 0;
    double count = 0;
    for (const double unit : units) {
        exponents += unit > 0 ? exponent_of(unit) : 0;
        count += unit > 0 ? 1 : 0;
    }
    std::ranges::replace(units, 0.0, std::exp2(exponents / std::max(count, 1.0)));
    return units_ = std::move(units);
}

const std::vector<double>& Yardsticks::row_sizes() {
    if (!row_sizes_.empty()) return row_sizes_;
    std::vector<double> sizes(problem_.rows());
    for (const Function& constraint : problem_.constraints())
        std::ranges::copy(constraint.map->row_norms(units(), context_),
                          sizes.begin() + constraint.first);
    return row_sizes_ = std::move(sizes);
}

}  // namespace corewolfe::composite
