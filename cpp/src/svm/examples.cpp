#include "svm/examples.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/numeric.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::svm {

bool is_discrete(const Matrix& matrix) {
    if (!matrix.dense()) return true;
    constexpr Index kPairs = 16;
    const Index step = matrix.rows() / (2 * kPairs);
    Index agreements = 0;
    for (Index k = 0; k < kPairs; ++k) {
        const std::vector<double> left = matrix.row(k * step).dense(matrix.cols());
        const std::vector<double> right = matrix.row((k + kPairs) * step).dense(matrix.cols());
        for (Index j = 0; j < matrix.cols(); ++j) agreements += left[j] == right[j] ? 1 : 0;
    }
    return 2 * agreements > kPairs * matrix.cols();
}

PerClass weigh_classes(const Examples& examples) {
    if (examples.weights.empty()) {
        const auto positives = static_cast<double>(std::ranges::count(examples.signs, 1));
        return {positives, static_cast<double>(examples.count()) - positives};
    }
    std::array<AccurateSum, 2> sums;
    for (Index i = 0; i < examples.count(); ++i) sums[examples.label(i)].add(examples.weights[i]);
    return {sums[0].value(), sums[1].value()};
}

SvmForm check_form(SvmForm form, PerClass class_weights, std::optional<double> least_weight) {
    const double lighter = std::ranges::min(class_weights);
    if (lighter <= 0) {
        reject(least_weight ? "sample_weight is zero for a whole class" : "y has only one class",
               "; an SVM needs two classes");
    }
    const double parameter = form.parameter;
    if (form.kind == SvmForm::Kind::hinge) {
        if (!(parameter > 0 && std::isfinite(parameter)))
            reject("C must be positive and finite, got ", parameter);
        if (parameter * std::ranges::max(class_weights) > kLargestValue) {
            reject("C times the total weight is too large to compute with (over 1e150); C is ",
                   parameter);
        }
        return form;
    }
    const double lowest = std::min(1.0, least_weight.value_or(1));
    // The caller's own sum of the weights may round differently.
    constexpr double kSumRounding = 64 * kEpsilon;
    if (!(parameter >= lowest && parameter <= lighter * (1 + kSumRounding))) {
        reject("R must be between ", lowest, " and ", lighter, ", the ",
               least_weight ? "total weight of the lighter" : "size of the smaller", " class; got ",
               parameter);
    }
    return SvmForm::with_r(std::min(parameter, lighter));
}

SparseVector first_examples(const Examples& examples, PerClass weights) {
    SparseVector x{examples.count()};
    std::array<AccurateSum, 2> taken;
    const auto lacking = [&](int c) { return weights[c] - taken[c].value(); };
    for (Index i = 0; i < examples.count() && (lacking(0) > 0 || lacking(1) > 0); ++i) {
        const double share = std::min(examples.weight(i), lacking(examples.label(i)));
        if (share <= 0) continue;
        taken[examples.label(i)].add(share);
        x.push(i, examples.mass_of(share));
    }
    return x;
}

Examples check_examples(CheckedMatrix data, std::span<const std::int8_t> signs, SvmForm form,
                        std::span<const double> weights) {
    Examples examples{std::move(data), signs, weights, form};
    check_length(std::ssize(signs), examples.matrix().rows(), "y", "rows in X");
    if (const auto bad = std::ranges::find_if(signs, [](int sign) { return sign * sign != 1; });
        bad != signs.end()) {
        reject("y must be +1 or -1, but row ", bad - signs.begin(), " is ", int{*bad});
    }
    if (!weights.empty()) {
        check_length(std::ssize(weights), examples.count(), "sample_weight", "rows in X");
        check_non_negative(weights, "sample_weight");
    }
    examples.class_weights = weigh_classes(examples);
    return examples.with_form(form);
}

Examples Examples::with_form(SvmForm other) const {
    std::optional<double> least_weight;
    for (const double value : weights)
        least_weight = std::min(least_weight.value_or(1), value > 0 ? value : 1);
    return {data, signs, weights, check_form(other, class_weights, least_weight), class_weights};
}

bool Examples::rounding_matters(double mass, double level) const {
    constexpr double kNoticeable = 1e-10;
    return kEpsilon * data.magnitude * mass > kNoticeable * level;
}

WideSum Examples::score_of_centres(const SparseVector& w) const {
    WideSum score;
    if (matrix().centres().nonzeros() == 0) return score;
    const std::vector<double> centres = matrix().centres().dense();
    for (Index k = 0; k < w.nonzeros(); ++k) score.add_product(w.values[k], centres[w.indices[k]]);
    return score;
}

double Examples::centred_intercept(const SparseVector& coef, double intercept) const {
    WideSum sum = score_of_centres(coef);
    sum.add(intercept);
    return sum.value();
}

SparseVector Examples::signed_copy(SparseVector x) const {
    for (Index k = 0; k < x.nonzeros(); ++k) x.values[k] *= signs[x.indices[k]];
    return x;
}

std::vector<double> Examples::image_of(const SparseVector& x, Context& context) const {
    std::vector<double> image(features());
    matrix().add_rows(signed_copy(x), image, context);
    return image;
}

std::vector<double> Examples::mean_difference(Context& context) const {
    SparseVector shares{count(), all_indices(count()), std::vector<double>(count())};
    for (Index i = 0; i < count(); ++i) shares.values[i] = weight(i) / class_weights[label(i)];
    return image_of(shares, context);
}

bool Examples::feasible(const SparseVector& x) const {
    // What sums and convex combinations of feasible points can drift by.
    constexpr double kDrift = 64 * kEpsilon;
    if (x.size != count()) return false;
    std::array<AccurateSum, 2> sums;
    for (Index k = 0; k < x.nonzeros(); ++k) {
        const Index i = x.indices[k];
        if (!(x.values[k] >= 0 && x.values[k] <= cap(i) * (1 + kDrift))) return false;
        sums[label(i)].add(x.values[k]);
    }
    const double mass = hinge() ? sums[0].value() : 1;
    return std::ranges::all_of(sums, [&](const AccurateSum& sum) {
        return std::abs(sum.value() - mass) <= kDrift * mass;
    });
}

Examples Examples::subset(std::span<const Index> rows, Context& context) const {
    Examples part{.data = {matrix().copy(rows, all_indices(features()), context), data.magnitude},
                  .signs = {},
                  .weights = {},
                  .form = form};
    for (const Index i : rows) {
        part.owned_signs.push_back(signs[i]);
        if (!weights.empty()) part.owned_weights.push_back(weights[i]);
    }
    part.signs = part.owned_signs;
    part.weights = part.owned_weights;
    part.class_weights = weigh_classes(part);
    return part;
}

Examples Examples::sample(Index size, Context& context) const {
    // Systematic sampling in proportion to weight: each class is cut into slices of equal weight,
    // and a scrambled point in each slice picks an example.
    const double total = class_weights[0] + class_weights[1];
    PerClass slice{};
    PerClass next{};
    PerClass passed{};
    std::array<Index, 2> taken{};
    for (int c = 0; c < 2; ++c) {
        const double share = std::clamp(class_weights[c] / total, 0.25, 0.75);
        slice[c] = class_weights[c] / (share * static_cast<double>(size));
        next[c] = slice[c] / 2;
    }
    Examples subset{.data = {}, .signs = {}, .weights = {}, .form = form};
    std::vector<Index> rows;
    PerClass sampled{};
    for (Index i = 0; i < count(); ++i) {
        const int c = label(i);
        passed[c] += weight(i);
        if (next[c] >= passed[c]) continue;
        while (next[c] < passed[c]) {
            ++taken[c];
            next[c] = slice[c] * (static_cast<double>(taken[c]) + scrambled_fraction(taken[c]));
        }
        rows.push_back(i);
        subset.owned_signs.push_back(signs[i]);
        subset.owned_weights.push_back(std::max(slice[c], weight(i)));
        sampled[c] += subset.owned_weights.back();
    }
    subset.signs = subset.owned_signs;
    subset.weights = subset.owned_weights;
    for (Index k = 0; k < subset.count(); ++k) {
        subset.owned_weights[k] *= class_weights[subset.label(k)] / sampled[subset.label(k)];
    }
    subset.class_weights = weigh_classes(subset);
    if (!hinge())
        subset.form.parameter = std::min(form.parameter, std::ranges::min(subset.class_weights));
    subset.data = {matrix().copy(rows, all_indices(features()), context), data.magnitude};
    return subset;
}

}  // namespace corewolfe::svm
