#include "completion/subspace.hpp"

#include <utility>

#include "completion/tall.hpp"
#include "completion/tuning.hpp"

namespace corewolfe::completion {

void Subspace::start(const Atoms& atoms, std::span<const double> y) {
    rank_ = std::ssize(atoms.weights);
    Block probes(entries_.height(), 0);
    add_arbitrary_columns(probes, round_up(rank_ + kSpareColumns, kWidthStep) - rank_, 0);
    Block spare(entries_.width(), probes.cols());
    entries_.add_to_right(y, 1, probes, spare, context_);

    Factors x{atoms.left.clone(), atoms.right.clone()};
    squared_norm_ = dot(atoms.weights, atoms.weights);
    scale_columns(x.right, atoms.weights);
    x.right.append_columns(spare);
    x.left.resize(x.left.rows(), x.right.cols());
    decompose(x.right);
    x_ = std::make_shared<Factors>(std::move(x));
}

void Subspace::decompose(const Block& right) {
    // These are shares of the largest eigenvalue. The smaller ones are lost in its rounding, but
    // the factor's columns are graded, so their vectors' Rayleigh quotients are still accurate.
    constexpr double kRounded = 1e-10;
    constexpr double kShortest = 1e-28;
    const Block gram = overlaps(right, right, context_);
    pairs_ = all_eigenpairs(gram);
    std::vector<double> image(gram.rows());
    for (Index k = gram.rows() - 1; pairs_.values[k] < kRounded * pairs_.values[0]; --k) {
        gram.multiply(pairs_.vectors.row(k), image, context_);
        pairs_.values[k] = dot(image, pairs_.vectors.row(k));
    }
    const double floor = std::max(kShortest * pairs_.values[0], std::numeric_limits<double>::min());
    lengths_.clear();
    for (const double value : pairs_.values) lengths_.push_back(std::sqrt(std::max(value, floor)));
}

Block Subspace::scaled_vectors(std::span<const double> factors) const {
    Block columns = pairs_.vectors.transposed();
    scale_columns(columns, factors);
    return columns;
}

Index Subspace::next_width(bool may_grow) const {
    const auto growth = static_cast<Index>(kSpareShare * static_cast<double>(rank_));
    Index wanted = round_up(rank_ + std::max(kSpareColumns, growth), kWidthStep);
    // A rank that wavers must not take the spare directions with it.
    if (wanted + kWidthStep == width() || (wanted > width() && !may_grow)) wanted = width();
    return std::min(wanted, entries_.height());
}

/// The matrix that takes the singular values to their projection on the ball.
Block Subspace::shrinkage() {
    std::vector<double> kept = lengths_;
    filled_ = norm_1(kept) / radius_;
    if (filled_ > 1) {
        scale(kept, 1 / radius_);
        project_on_simplex(kept);
        scale(kept, radius_);
    }
    rank_ = count_nonzeros(kept);
    for (std::size_t k = 0; k < kept.size(); ++k) kept[k] /= lengths_[k];
    return product(scaled_vectors(kept), pairs_.vectors, context_);
}

/// Z times the orthonormal basis of the row space.
Block Subspace::images_of_rows(std::span<const double> y, double step) {
    std::vector<double> inverses;
    std::vector<double> reaches;
    for (Index k = 0; k < width(); ++k) {
        inverses.push_back(1 / lengths_[k]);
        reaches.push_back(pairs_.values[k] / lengths_[k]);
    }
    dual_images_ =
        product(entries_.times(y, x_->right, context_), scaled_vectors(inverses), context_);
    Block images = product(x_->left, scaled_vectors(reaches), context_);
    for (Index i = 0; i < images.rows(); ++i) add_scaled(images.row(i), -step, dual_images_.row(i));
    return images;
}

/// Y's singular values crowd just under the subspace's, and a shift sets them further apart.
Block Subspace::next_basis(const Block& images, Index wanted) {
    const double shift =
        (steps_ % 2 == 0 ? kLowShift : kHighShift) * lengths_.back() * lengths_.back();
    std::vector<double> shifts = lengths_;
    for (double& value : shifts) value = -shift / value;
    Block basis = steps_ > 0 ? product(std::move(basis_), scaled_vectors(shifts), context_)
                             : Block(images.rows(), images.cols());
    for (Index i = 0; i < images.rows(); ++i) add_scaled(basis.row(i), 1, images.row(i));
    basis.resize(basis.rows(), norm_inf(pairs_.values) > 0 ? std::min(wanted, width()) : 0);
    add_arbitrary_columns(basis, wanted - basis.cols(), ++steps_);
    return orthonormal(std::move(basis), context_);
}

double Subspace::project(std::span<const double> y, double step, bool may_grow) {
    const Factors& last = *x_;
    const Block images = images_of_rows(y, step);
    Block basis = next_basis(images, next_width(may_grow));
    const Block carried = overlaps(last.left, basis, context_);
    // The old right factor's overlaps with the new one, found on the short side.
    const Block shared =
        product(scaled_vectors(lengths_), overlaps(images, basis, context_), context_);
    // Unless the proof holds the old factor as its best, the new one takes its place.
    Block right = x_.use_count() == 1 ? product(std::move(x_->right), carried, context_)
                                      : product(last.right, carried, context_);
    entries_.add_to_right(y, -step, basis, right, context_);
    decompose(right);

    const Block shrink = shrinkage();
    x_ = std::make_shared<Factors>(Factors{product(basis, shrink, context_), std::move(right)});
    basis_ = std::move(basis);
    const Block kept = product(shrink, scaled_vectors(lengths_), context_);
    const double before = std::exchange(squared_norm_, inner_product(kept, kept));
    const double moved =
        before + squared_norm_ - 2 * inner_product(product(carried, shrink, context_), shared);
    return moved > kResolved * squared_norm_ ? moved : 0;
}

Block Subspace::sketch() const {
    Block probes(entries_.width(), 0);
    add_arbitrary_columns(probes, kSketchColumns, 0);
    // Their entries have a variance of a twelfth.
    scale_columns(probes, std::vector(kSketchColumns, std::sqrt(12.0 / kSketchColumns)));
    return product(x_->left, overlaps(x_->right, probes, context_), context_);
}

double Subspace::estimate_norm_of_dual() const {
    return std::sqrt(top_eigenvalue(overlaps(dual_images_, dual_images_, context_)));
}

}  // namespace corewolfe::completion
