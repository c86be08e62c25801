// The checked data of an SVM.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "corewolfe/svm.hpp"
#include "kernels/wide_sum.hpp"
#include "matrix/matrix.hpp"
#include "piecewise/program.hpp"
#include "svm/loops.hpp"

namespace corewolfe::svm {

/// One value for the positive class, then one for the negative.
using PerClass = std::array<double, 2>;

inline double sign_of_class(int label) { return label == 0 ? 1 : -1; }

struct Examples {
    CheckedMatrix data;  ///< Centred, which changes nothing but the intercept.
    std::span<const std::int8_t> signs;
    std::span<const double> weights;  ///< Empty for all ones.
    SvmForm form;
    PerClass class_weights{};

    // What the spans point to, when these examples are a sample.
    std::vector<std::int8_t> owned_signs = {};
    std::vector<double> owned_weights = {};

    [[nodiscard]] const Matrix& matrix() const { return *data.matrix; }
    [[nodiscard]] Index count() const { return std::ssize(signs); }
    [[nodiscard]] Index features() const { return data.matrix->cols(); }
    [[nodiscard]] bool hinge() const { return form.kind == SvmForm::Kind::hinge; }
    [[nodiscard]] int label(Index i) const { return signs[i] > 0 ? 0 : 1; }
    [[nodiscard]] double weight(Index i) const { return weights.empty() ? 1 : weights[i]; }

    /// The multiplier that stands for this much weight.
    [[nodiscard]] double mass_of(double weight) const {
        return hinge() ? weight * form.parameter : weight / form.parameter;
    }
    [[nodiscard]] double cap(Index i) const { return mass_of(weight(i)); }

    /// A view of these examples under another form, which is checked.
    [[nodiscard]] Examples with_form(SvmForm other) const;
    /// Whether the errors in the image of this much mass are worth a slow pass to measure.
    [[nodiscard]] bool rounding_matters(double mass, double level) const;

    /// What centring the matrix takes from every score under these weights.
    [[nodiscard]] WideSum score_of_centres(const SparseVector& w) const;
    /// The intercept that gives a caller's classifier the same scores on the centred matrix.
    [[nodiscard]] double centred_intercept(const SparseVector& coef, double intercept) const;

    /// Each multiplier times its example's sign.
    [[nodiscard]] SparseVector signed_copy(SparseVector x) const;
    /// X' (signs * x)
    [[nodiscard]] std::vector<double> image_of(const SparseVector& x, Context& context) const;
    /// The positive class's weighted mean minus the negative's.
    [[nodiscard]] std::vector<double> mean_difference(Context& context) const;
    /// Whether x respects the caps and the classes' sums, to rounding.
    [[nodiscard]] bool feasible(const SparseVector& x) const;

    [[nodiscard]] double pass_cost() const { return piecewise::pass_cost(matrix()); }

    /// Visits each example whose sign times its score is at most `limits()` for its class. The
    /// limits may fall on the way, and some examples above the latest ones are visited too.
    template <class Limits, class Visitor>
    void visit_low_margins(std::span<const double> scores, const Context& context,
                           const Limits& limits, const Visitor& visit) const {
        constexpr Index kRun = 1024;
        std::array<Index, kRun> found;  // NOLINT(*-member-init): written before it is read
        for (Index begin = 0; begin < count(); begin += kRun) {
            const PerClass limit = limits();
            const Index hits = context.loops<Loops>().find_below(&scores[begin], &signs[begin],
                                                                 std::min(kRun, count() - begin),
                                                                 limit[0], limit[1], found.data());
            for (Index k = 0; k < hits; ++k) visit(begin + found[k]);
        }
    }

    /// A copy of some examples, which must suffice for the form.
    [[nodiscard]] Examples subset(std::span<const Index> rows, Context& context) const;
    /// About `size` examples, reweighted to stand for all. A rare class is thinned less.
    [[nodiscard]] Examples sample(Index size, Context& context) const;
};

/// Whether two rows often agree in a feature, as with counts and categories.
bool is_discrete(const Matrix& matrix);

PerClass weigh_classes(const Examples& examples);

/// The multipliers that fill the caps of each class's first examples, up to these weights.
SparseVector first_examples(const Examples& examples, PerClass weights);

/// The form, with an R that rounding has put just out of range moved back. `least_weight` is the
/// smallest sample weight that is not zero, if there are any.
SvmForm check_form(SvmForm form, PerClass class_weights, std::optional<double> least_weight);

Examples check_examples(CheckedMatrix data, std::span<const std::int8_t> signs, SvmForm form,
                        std::span<const double> weights);

}  // namespace corewolfe::svm
