// The projection on the nuclear-norm ball, within a subspace that follows the iterate.
#pragma once

#include "completion/entries.hpp"
#include "completion/factors.hpp"
#include "matrix/symmetric.hpp"

namespace corewolfe::completion {

/// With X the iterate and Y the dual, a step projects Z = X - t Y. That is low rank plus sparse, so
/// one round of subspace iteration from X's own row space finds a basis U of its leading left
/// vectors. The projection of U U'Z is exact, so every iterate is in the ball. Its right factor is
/// Z'U as it stands: the rotations all go to the left one, which is the shorter.
class Subspace {
public:
    Subspace(const Entries& entries, double radius, Context& context)
        : entries_(entries), radius_(radius), context_(context) {}

    void start(const Atoms& atoms, std::span<const double> y);
    /// `may_grow` allows a wider subspace. Returns the squared distance that the iterate moved, or
    /// zero if rounding hides it.
    double project(std::span<const double> y, double step, bool may_grow);

    /// Y's largest singular value on the row space from which the last step started. It is never
    /// over the true one.
    [[nodiscard]] double estimate_norm_of_dual() const;

    /// A few fixed mixtures of the iterate's columns, which roughly keep its distances to others.
    [[nodiscard]] Block sketch() const;

    [[nodiscard]] FactorsPtr x() const { return x_; }
    [[nodiscard]] Index rank() const { return rank_; }
    [[nodiscard]] Index width() const { return x_->right.cols(); }
    /// The last step's nuclear norm before it was projected, as a share of the radius.
    [[nodiscard]] double filled() const { return filled_; }

private:
    [[nodiscard]] Index next_width(bool may_grow) const;
    [[nodiscard]] Block images_of_rows(std::span<const double> y, double step);
    [[nodiscard]] Block next_basis(const Block& images, Index wanted);
    void decompose(const Block& right);
    /// The eigenvectors, each times its factor, as columns.
    [[nodiscard]] Block scaled_vectors(std::span<const double> factors) const;
    [[nodiscard]] Block shrinkage();

    const Entries& entries_;
    double radius_;
    Context& context_;
    std::shared_ptr<Factors> x_;
    double squared_norm_ = 0;
    Block basis_;  // U
    // Of the right factor's Gram matrix, with their roots.
    Eigenpairs pairs_;
    std::vector<double> lengths_;
    Block dual_images_;  // Y times the row space's orthonormal basis.
    Index rank_ = 0;
    double filled_ = kInfinity;
    std::uint64_t steps_ = 0;
};

}  // namespace corewolfe::completion
