// What the SVM's witnesses prove when nothing is lost to rounding.
#pragma once

#include "kernels/wide_sum.hpp"
#include "svm/classifier.hpp"

namespace corewolfe::svm {

/// The sums of some multipliers over their examples. Those of blocks add up.
struct ExactImage {
    struct Feature {
        WideSum image;
        double unsigned_sum = 0;
        double lowest = kInfinity;
        double highest = -kInfinity;
    };
    std::vector<Feature> features;
    std::array<WideSum, 2> masses;

    static ExactImage of(const Examples& examples, const SparseVector& x);
    void add(const ExactImage& other);

    /// Both are for the multipliers once each class is rescaled to the sum that it should have.
    struct Norm {
        /// The image's infinity norm. In the C form each entry may first lose what the rounding of
        /// the multipliers alone can put there, or no multipliers could hold a column in
        /// nanoseconds within 1.
        double value = 0;
        bool is_zero = true;  ///< Whether no entry stands out from its own rounding.
    };
    [[nodiscard]] Norm norm(bool hinge) const;

    void fields(const auto& visit) { visit(features, masses); }
};

/// Each example's sign times its score, less 1. It is exact wherever its rounding would show in the
/// loss.
std::vector<double> rooms_of(const Examples& examples, const Classifier& classifier,
                             Context& context);
double hinge_loss(const Examples& examples, std::span<const double> rooms);

/// As Iteration::audit.
void audit(const Examples& examples, Context& context, Certificate& certificate);

/// Names the column whose offset leaves the intercept too few digits, if one does.
std::string offset_at_fault(const SparseVector& offsets, const Classifier& classifier);

}  // namespace corewolfe::svm
