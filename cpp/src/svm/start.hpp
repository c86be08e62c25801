// The points from which the SVM's methods start.
#pragma once

#include "engine/certificate.hpp"
#include "svm/simplex/program.hpp"

namespace corewolfe::svm {

inline Certificate::Sense sense_of(SvmForm form) {
    return form.kind == SvmForm::Kind::hinge ? Certificate::Sense::minimise_dual
                                             : Certificate::Sense::minimise;
}

/// What zero weights prove.
Witness without_weights(SvmForm form, PerClass class_weights, Index features);

/// Offers zero weights, and the first feasible multipliers that come to hand.
void offer_trivial(const Examples& examples, Context& context, Certificate& certificate);

/// Offers multipliers with this image, scaled under the C form's level, if they are feasible.
void offer_multipliers(const Examples& examples, SparseVector x, std::span<const double> image,
                       Certificate& certificate);

/// Offers an earlier result's weights and multipliers, if the multipliers are feasible here.
void offer_warm_start(const Examples& examples, const SvmResult& earlier, Context& context,
                      Certificate& certificate);

/// An earlier result's weights, scaled for these examples' form.
SparseVector weights_of(const SvmResult& earlier, const Examples& examples);

/// The feature on which the classes' means are furthest apart, with the sign of their difference.
Piece most_separating_piece(const Examples& examples, Context& context);

}  // namespace corewolfe::svm
