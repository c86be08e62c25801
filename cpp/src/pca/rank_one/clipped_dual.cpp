#include "pca/rank_one/clipped_dual.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/sparse_vector.hpp"
#include "pca/spectral.hpp"
#include "pca/tuning.hpp"

namespace corewolfe::pca {
namespace {

/// -(left * right)
Block negated_product(const Block& left, const Block& right, Context& context) {
    Block product(left.rows(), right.cols());
    product.subtract_product(left, right, context);
    return product;
}

Block part_of(const Block& matrix, Index first, Index count) {
    Block part(count, matrix.cols());
    for (Index k = 0; k < count; ++k) std::ranges::copy(matrix.row(first + k), part.row(k).begin());
    return part;
}

double squared_norm(const Block& matrix) {
    AccurateSum total;
    for (Index k = 0; k < matrix.rows(); ++k) total.add(dot(matrix.row(k), matrix.row(k)));
    return total.value();
}

/// The least level over `outside` that is above within + coupling / (level - outside).
double least_level(const Block& within, const Block& coupling, double outside) {
    double low = outside;
    double high =
        std::max(outside, std::sqrt(squared_norm(within))) + std::pow(squared_norm(coupling), 0.25);
    constexpr int kHalvings = 50;
    for (int step = 0; step < kHalvings; ++step) {
        const double level = (low + high) / 2;
        Block complement = within.clone();
        for (Index k = 0; k < within.rows(); ++k)
            add_scaled(complement.row(k), 1 / (level - outside), coupling.row(k));
        (level > outside && is_below(complement, level) ? high : low) = level;
    }
    return high;
}

}  // namespace

ClippedDual::ClippedDual(const Covariance& covariance, std::vector<double> component,
                         const Block& directions, Context& context)
    : covariance_(covariance),
      context_(context),
      component_(std::move(component)),
      order_(all_indices(covariance.size())),
      shifts_(covariance.size()),
      basis_(0, covariance.size()) {
    std::stable_partition(order_.begin(), order_.end(),
                          [&](Index j) { return component_[j] != 0; });
    for (const Index j : order_) {
        if (component_[j] != 0) loadings_.push_back(component_[j]);
        risks_.push_back(covariance.risks()[j]);
    }
    // Y treats the support and the rest differently, so each direction enters as two.
    const Index support = std::ssize(loadings_);
    extend_basis(basis_, loadings_, context);
    for (Index k = 0; k < directions.rows(); ++k) {
        for (const bool inside : {true, false}) {
            std::vector<double> part(covariance.size());
            for (Index l = inside ? 0 : support; l < (inside ? support : covariance.size()); ++l)
                part[l] = directions(k, order_[l]);
            extend_basis(basis_, part, context);
        }
    }
}

ClippedDual::ClippedDual(const Covariance& covariance, std::vector<double> component,
                         std::span<const double> shifts, Context& context)
    : ClippedDual(covariance, std::move(component), Block{}, context) {
    std::ranges::transform(order_, shifts_.begin(), [&](Index j) { return shifts[j]; });
    shifts_found_ = true;
}

void ClippedDual::subtract_dual(Index row, std::span<double> values, std::vector<double>& low,
                                std::vector<double>& high) {
    const Index support = std::ssize(loadings_);
    const double own = covariance_.rho() + risks_[row];
    if (row < support) {
        const double sign = std::copysign(1.0, loadings_[row]);
        for (Index l = 0; l < row; ++l)
            values[l] -= sign * std::copysign(own + risks_[l], loadings_[l]);
    } else {
        for (Index l = 0; l < support; ++l) {
            low[l] = values[l] - (own + risks_[l]);
            high[l] = values[l] + (own + risks_[l]);
        }
        if (!shifts_found_) {
            const double shift = orthogonalising_shift({}, loadings_, low, high, kHardest, 0);
            shifts_[row] = std::isfinite(shift) ? shift : 0;
        }
        for (Index l = 0; l < support; ++l)
            values[l] = std::min(std::max(-shifts_[row] * loadings_[l], low[l]), high[l]);
        for (Index l = support; l < row; ++l)
            values[l] -= std::min(std::max(values[l], -(own + risks_[l])), own + risks_[l]);
    }
    values[row] = covariance_.alone(order_[row]);
    std::fill(values.begin() + row + 1, values.end(), 0);
}

void ClippedDual::for_each_panel(const std::function<bool(Index, Block&)>& visit) {
    for (Index first = 0; first < covariance_.size(); first += kPanelRows) {
        context_.checkpoint();
        const Features columns =
            Features(order_).first(std::min(first + kPanelRows, covariance_.size()));
        Block panel = covariance_.block(columns.subspan(first), columns, context_);
        context_.for_each(Chunks::of(panel.rows(), 8 * panel.cols()),
                          [&](Index, Index begin, Index end) {
                              std::vector<double> low(loadings_.size());
                              std::vector<double> high(loadings_.size());
                              for (Index k = begin; k < end; ++k)
                                  subtract_dual(first + k, panel.row(k), low, high);
                          });
        if (!visit(first, panel)) return;
    }
}

ClippedDual::Pass ClippedDual::pass() {
    const Index size = covariance_.size();
    const Index count = basis_.rows();
    const Block columns = basis_.transposed();
    Block images(count, size);
    double squares = 0;
    double trace = 0;
    for_each_panel([&](Index first, Block& panel) {
        // With half of the diagonal, M is this triangle plus its transpose.
        for (Index k = 0; k < panel.rows(); ++k) {
            double& diagonal = panel(k, first + k);
            trace += diagonal;
            squares += diagonal * diagonal / 2;
            diagonal /= 2;
        }
        squares += 2 * squared_norm(panel);
        if (count == 0) return true;
        const Block across =
            negated_product(panel, part_of(columns, 0, panel.cols()), context_).transposed();
        const Block down =
            negated_product(part_of(columns, first, panel.rows()).transposed(), panel, context_);
        for (Index k = 0; k < count; ++k) {
            add_scaled(images.row(k).subspan(first, panel.rows()), -1, across.row(k));
            add_scaled(images.row(k).first(panel.cols()), -1, down.row(k));
        }
        return true;
    });

    shifts_found_ = true;

    Block within(count, count);
    for (Index k = 0; k < count; ++k) {
        basis_.multiply(images.row(k), within.row(k), context_);
        trace -= within(k, k);
    }
    Block residuals = images.clone();
    if (count > 0) residuals.subtract_product(within, basis_, context_);
    Block coupling(count, count);
    for (Index k = 0; k < count; ++k)
        residuals.multiply(residuals.row(k), coupling.row(k), context_);
    // Outside the basis, no eigenvalue is further from their mean than all of them are together.
    const double mean = count < size ? trace / static_cast<double>(size - count) : 0;
    const double spread =
        squares - squared_norm(within) - 2 * squared_norm(residuals) - mean * trace;
    // `verify` allows a tenth of this for the rounding of that difference.
    constexpr double kCancellation = 1e-10;
    const double outside = mean + std::sqrt(std::max(spread, 0.0) + kCancellation * squares);
    const double level = count > 0 ? least_level(within, coupling, outside) : outside;
    const double rounding = covariance_.rounding() + kSliver / 100 * std::sqrt(squares);
    Pass result{witness_of(level + rounding),
                count > 0 ? all_eigenpairs(within).values[0] : -kInfinity};

    // A step of the power method. The component stays, since it is an eigenvector already.
    basis_.resize(std::min<Index>(count, 1), size);
    for (Index k = 1; k < count; ++k) extend_basis(basis_, images.row(k), context_);
    return result;
}

Witness ClippedDual::witness_of(double bound) const {
    const Index size = covariance_.size();
    std::vector<double> extras((1 + basis_.rows()) * size);
    for (Index l = 0; l < size; ++l) {
        extras[order_[l]] = shifts_[l];
        for (Index k = 0; k < basis_.rows(); ++k) extras[(1 + k) * size + order_[l]] = basis_(k, l);
    }
    return {bound, SparseVector::from_dense(component_), std::move(extras)};
}

std::optional<SparseVector> ClippedDual::entries(Index most) {
    const Index size = covariance_.size();
    SparseVector entries{size * size};
    for_each_panel([&](Index first, Block& panel) {
        for (Index k = first; k < first + panel.rows(); ++k) {
            for (Index l = 0; l <= k; ++l) {
                const double value = panel(k - first, l);
                if (value == 0) continue;
                entries.push(order_[k] * size + order_[l], value);
                if (l != k) entries.push(order_[l] * size + order_[k], value);
            }
        }
        return entries.nonzeros() <= most;
    });
    return entries.nonzeros() <= most ? std::optional(canonical(entries)) : std::nullopt;
}

}  // namespace corewolfe::pca
