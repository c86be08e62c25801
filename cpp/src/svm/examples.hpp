// The checked data of an SVM.
#pragma once

#include "svm/translation.hpp"

namespace corewolfe::svm {

inline double sign_of_class(int label) { return label == 0 ? 1 : -1; }

struct Examples {
    Formulation formulation;
    CheckedMatrix data;
    CheckedMatrix without_offsets;  ///< Which only an intercept can make up for.
    piecewise::Program program;

    [[nodiscard]] const Matrix& matrix() const { return program.matrix(); }
    [[nodiscard]] Index count() const { return program.rows(); }
    [[nodiscard]] Index features() const { return program.cols(); }
    [[nodiscard]] int label(Index i) const { return program.kinds[i]; }
    [[nodiscard]] double sign(Index i) const { return 1 - 2 * label(i); }

    /// A view of these examples under another formulation, or with other labels, which are checked.
    [[nodiscard]] Examples with(Formulation other) const;
    [[nodiscard]] Examples with_labels(std::span<const std::int8_t> signs,
                                       std::span<const double> weights) const;
    /// A copy of some examples, which must suffice for the form.
    [[nodiscard]] Examples subset(std::span<const Index> rows, Context& context) const;
};

Examples check_examples(const CheckedMatrix& data, std::span<const std::int8_t> signs, SvmForm form,
                        std::span<const double> weights);

}  // namespace corewolfe::svm
