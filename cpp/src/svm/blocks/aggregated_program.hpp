// Two small SVMs that stand for the whole data, made from what a pass brought back.
#pragma once

#include <optional>

#include "engine/certificate.hpp"
#include "svm/blocks/block_pass.hpp"

namespace corewolfe::svm {

/// Its rows are the members, then the groups' means, then what is left of each group once some
/// members have been made to stand for a part of it. The two SVMs weigh those rows differently.
class AggregatedProgram {
public:
    /// Each feature is multiplied by its stretch, if there are any, which keeps the image that much
    /// clear of its limit.
    AggregatedProgram(BlockReply reply, const BlockRequest& request,
                      std::span<const double> stretches, double tol, Context& context);

    struct Prediction {
        Classifier classifier;
        double optimum = 0;
    };
    /// Solves a model whose slope at the pass's classifier is exact, and whose curvature is the
    /// sample's. It is Newton's step, and proves nothing.
    Prediction predict();

    struct Restriction {
        Classifier classifier;
        double value = 0;
        bool is_zero = false;
        Index support = 0;
        SparseVector members;  ///< As a request to list them needs these two.
        SparseVector fractions;
    };
    /// Solves the whole problem, but with the examples of each group at one fraction of their caps,
    /// and the other examples that are not members at zero. Nothing, if that leaves too few.
    std::optional<Restriction> restrict();

private:
    [[nodiscard]] Group remainder_of(const Group& whole, std::span<const Member> members,
                                     Index cols);
    /// Returns false if the weights are too small for the problem to be feasible.
    bool weigh(const std::vector<double>& weights);
    Classifier solve(Certificate& certificate);

    SvmForm form_;
    std::span<const double> stretches_;
    double tol_;
    Context& context_;
    Examples examples_;
    SparseVector members_;
    std::vector<GroupKey> keys_;
    std::vector<Index> counts_;  // Of the examples behind each row.
    std::vector<double> true_weights_;
    std::vector<double> model_weights_;
};

}  // namespace corewolfe::svm
