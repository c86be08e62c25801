#include "svm/examples.hpp"

#include <utility>

#include "matrix/centred.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::svm {

Examples Examples::with(Formulation other) const {
    std::optional<double> least_weight;
    for (const double value : program.weights)
        least_weight = std::min(least_weight.value_or(1), value > 0 ? value : 1);
    other.check(program.kind_weights, least_weight);
    Examples changed{std::move(other), data, without_offsets, program};
    changed.program.data = changed.formulation.fit_intercept ? without_offsets : data;
    changed.program.set_terms(changed.formulation.terms());
    return changed;
}

Examples Examples::with_labels(std::span<const std::int8_t> signs,
                               std::span<const double> weights) const {
    const Index rows = data.matrix->rows();
    check_length(std::ssize(signs), rows, "y", "rows in X");
    if (const auto bad = std::ranges::find_if(signs, [](int sign) { return sign * sign != 1; });
        bad != signs.end()) {
        reject("y must be +1 or -1, but row ", bad - signs.begin(), " is ", int{*bad});
    }
    if (!weights.empty()) check_length(std::ssize(weights), rows, "sample_weight", "rows in X");
    check_non_negative(weights, "sample_weight");
    const auto owned = std::make_shared<piecewise::Rows>();
    owned->kinds.resize(rows);
    std::ranges::transform(signs, owned->kinds.begin(), [](int sign) { return sign < 0; });
    const Examples labelled{
        formulation, data, without_offsets,
        piecewise::measured({formulation.terms(), data, owned->kinds, {}, weights, owned})};
    return labelled.with(formulation);
}

Examples Examples::subset(std::span<const Index> rows, Context& context) const {
    Examples part = *this;
    part.program = program.subset(rows, context);
    return part;
}

Examples check_examples(const CheckedMatrix& data, std::span<const std::int8_t> signs, SvmForm form,
                        std::span<const double> weights) {
    Examples unlabelled;
    unlabelled.formulation.form = form;
    unlabelled.data = data;
    unlabelled.without_offsets = centred(data);
    return unlabelled.with_labels(signs, weights);
}

}  // namespace corewolfe::svm
