// The upper bound for a cluster. See ClusterSolver for the argument.
#include <algorithm>
#include <cmath>

#include "pca/admm/cluster_solver.hpp"
#include "pca/tuning.hpp"

namespace corewolfe::pca {
namespace {

// A disc's radius is a sum of positive terms, and is padded by far more than its rounding.
constexpr double kPaddedRadius = 1 + 1e-12;

double radius_of(std::span<const Link> links, std::span<const double> scaling) {
    double radius = 0;
    for (const auto& [j, excess] : links) radius += std::abs(excess) * scaling[j];
    return kPaddedRadius * radius;
}

}  // namespace

/// With no working set: the discs scaled by the power method on |M|, whose vector also shows which
/// features to start from.
void ClusterSolver::bound_by_discs() {
    constexpr int kPowerSteps = 20;
    constexpr double kLeastScale = 1e-12;
    double lowest = kInfinity;
    for (Index i = 0; i < size(); ++i) lowest = std::min(lowest, diagonal(i));
    need_.assign(size(), 1);
    std::vector<double> next(size());
    for (int step = 0; step < kPowerSteps; ++step) {
        context_.checkpoint();
        double top = -kInfinity;
        for (Index i = 0; i < size(); ++i) {
            const double radius = radius_of(cluster_.links[i], need_);
            top = std::max(top, diagonal(i) + radius / need_[i]);
            next[i] = radius + (diagonal(i) - lowest) * need_[i];
        }
        bound_ = std::min(bound_, top);
        // Keeping some of the last vector stops the method from alternating between two.
        const double largest = norm_inf(next);
        for (Index i = 0; i < size(); ++i)
            need_[i] = std::max(kLeastScale, next[i] / largest + need_[i] / 8);
    }
}

/// The scaling approaches the solution of (level - |M|) s = 1, which leaves each disc 1 / s of
/// room. Where there is none it grows without limit, and so marks the features at fault.
std::vector<double> ClusterSolver::room_outside(double level) {
    constexpr int kSweeps = 30;
    constexpr double kLargestScale = 1e100;
    const double unit = std::max(std::abs(level), bound_ - level);
    scaling_.assign(size(), 0);
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
        context_.checkpoint();
        double growth = 0;
        for (Index i = 0; i < size(); ++i) {
            if (inside_[i]) continue;
            const double scale = (unit + radius_of(cluster_.links[i], scaling_)) /
                                 std::max(level - diagonal(i), kEpsilon * unit);
            growth = std::max(growth, 1 - scaling_[i] / scale);
            scaling_[i] = scale;
        }
        constexpr double kSettled = 1e-2;
        if (growth < kSettled || norm_inf(scaling_) > kLargestScale) break;
    }
    std::vector<double> room(size(), kInfinity);
    for (Index i = 0; i < size(); ++i) {
        if (!inside_[i]) scaling_[i] = std::min(scaling_[i], kLargestScale * kLargestScale);
    }
    for (Index i = 0; i < size(); ++i) {
        if (!inside_[i])
            room[i] = level - diagonal(i) - radius_of(cluster_.links[i], scaling_) / scaling_[i];
    }
    return room;
}

/// M between each outside feature and the working set. Within its box, a row is kept short, and
/// nearly orthogonal to the eigenvectors that are nearly at the level.
Block ClusterSolver::border(double level) const {
    constexpr int kSweeps = 3;
    const Index count = working_size();
    const Index pairs = std::ssize(leading_.values);
    const double spread = level - std::min(0.0, leading_.values.back());
    Block rows(size(), count);
    context_.for_each(Chunks::of(size(), 64 * count * pairs), [&](Index, Index begin, Index end) {
        std::vector<double> low(count);
        std::vector<double> high(count);
        std::vector<double> base(count);
        std::vector<double> shifts(pairs);
        for (Index i = begin; i < end; ++i) {
            if (inside_[i]) continue;
            bool linked = false;
            for (Index k = 0; k < count; ++k) {
                const double penalty =
                    covariance_.penalty(cluster_.features[i], cluster_.features[working_[k]]);
                low[k] = columns_(i, k) - penalty;
                high[k] = columns_(i, k) + penalty;
                linked = linked || low[k] > 0 || high[k] < 0;
            }
            if (!linked) continue;
            std::ranges::fill(base, 0);
            std::ranges::fill(shifts, 0);
            for (Index turn = kSweeps * pairs - 1; turn >= 0; --turn) {
                const Index r = turn % pairs;
                const auto vector = leading_.vectors.row(r);
                const double distance = (level - leading_.values[r]) / spread;
                if (!(distance < 0.5)) continue;
                add_scaled(base, shifts[r], vector);
                shifts[r] =
                    orthogonalising_shift(base, vector, low, high,
                                          std::max(kHardest, distance / (1 - distance)), shifts[r]);
                add_scaled(base, -shifts[r], vector);
            }
            for (Index k = 0; k < count; ++k) rows(i, k) = std::clamp(base[k], low[k], high[k]);
        }
    });
    return rows;
}

void ClusterSolver::prove(double level, double slack) {
    level += slack;
    std::vector<double> room = room_outside(level);
    Block rows = border(level);
    std::ranges::fill(need_, 0);

    // If the discs do not fit, the level rises until they do. That still proves something.
    double raised = 0;
    const double tightest = std::ranges::min(room);
    if (!(tightest > 0)) {
        if (!std::isfinite(tightest)) return need_.swap(scaling_);
        raised = -tightest + std::max(slack, (bound_ - level + tightest) / 4);
    }
    std::vector<Index> linked;
    for (Index i = 0; i < size(); ++i) {
        if (norm_inf(rows.row(i)) > 0) linked.push_back(i);
    }
    Block weighted(std::ssize(linked), working_size());
    for (Index k = 0; k < weighted.rows(); ++k)
        add_scaled(weighted.row(k), 1 / std::sqrt(room[linked[k]] + raised), rows.row(linked[k]));
    Block negated = weighted.transposed();
    for (Index k = 0; k < negated.rows(); ++k) scale(negated.row(k), -1);
    const Block residual = admm_.residual();
    Block complement = residual.clone();
    complement.subtract_product(negated, weighted, context_);

    constexpr int kEstimateSteps = 40;
    Eigenpairs top{{}, leading_.vectors.clone()};
    refine(complement, top.vectors.rows(), kEstimateSteps, top, context_);
    if (std::max(top.values[0], level + raised) < bound_) {
        const double proven = std::max(
            level + raised, proven_top(complement, std::max(top.values[0], level + raised - slack),
                                       slack, context_));
        if (proven < bound_) {
            bound_ = proven;
            proven_set_ = working_;
            for (Index k = 0; k < working_size(); ++k)
                std::ranges::copy(residual.row(k), rows.row(working_[k]).begin());
            proven_columns_ = std::move(rows);
        }
    }

    // Those to bring in next lift an eigenvalue over the level, or crowd the discs.
    for (Index r = 0; r < std::ssize(top.values) && top.values[r] > level; ++r) {
        for (Index k = 0; k < weighted.rows(); ++k)
            need_[linked[k]] += std::pow(dot(weighted.row(k), top.vectors.row(r)), 2);
    }
    if (tightest > 0) return;
    const double greatest = std::max(norm_inf(need_), slack) / norm_inf(scaling_);
    add_scaled(need_, greatest > 0 ? greatest : 1, scaling_);
}

}  // namespace corewolfe::pca
