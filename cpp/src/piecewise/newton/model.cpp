#include "piecewise/newton/model.hpp"

#include "piecewise/newton/line.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// The inverse of a Hessian on some columns, of which more and more are held still.
class FaceInverse {
public:
    FaceInverse(const Block& hessian, std::span<const Index> face, Context& context)
        : factor_(cholesky::Analysis::dense(std::ssize(face)), false, context),
          size_(std::ssize(face)) {
        for (Index k = 0; k < size_; ++k) {
            const std::span<const double> row = hessian.row(face[k]);
            for (Index l = k; l < size_; ++l) factor_.column(k)[l - k] = row[face[l]];
            *factor_.column(k) += kRidgeOfModel;
        }
        factor_.factorise(kRidgeOfModel / 2);
    }

    [[nodiscard]] std::vector<double> times(const std::vector<double>& forces) const {
        std::vector<double> moves = forces;
        factor_.solve(moves);
        for (const std::vector<double>& lost : lost_) add_scaled(moves, -dot(lost, forces), lost);
        for (const Index k : held_) moves[k] = 0;
        return moves;
    }

    /// Returns false if rounding has left too little of the inverse for that.
    bool hold(Index k) {
        std::vector<double> lost(size_);
        lost[k] = 1;
        lost = times(lost);
        if (!(lost[k] > 0)) return false;
        scale(lost, 1 / std::sqrt(lost[k]));
        lost_.push_back(std::move(lost));
        held_.push_back(k);
        return true;
    }

private:
    cholesky::Factor factor_;
    Index size_;
    std::vector<Index> held_;
    std::vector<std::vector<double>> lost_;  // Their squares are taken from the inverse.
};

}  // namespace

QuadraticModel::QuadraticModel(const Hessian& hessian, std::span<const double> x0,
                               std::span<const double> pulls, std::span<const double> penalties,
                               Context& context)
    : context_(context), x0_(x0.begin(), x0.end()), hessian_(hessian.size(), hessian.size()) {
    std::vector<double> units;
    for (Index j = 0; j < hessian.size(); ++j) {
        const double root = roots_.emplace_back(std::sqrt(*hessian.column(j)));
        const double unit = units.emplace_back(root > 0 ? 1 / root : 0);
        x_.push_back(x0[j] * root);
        pulls_.push_back(pulls[j] * unit);
        penalties_.push_back(penalties[j] * unit);
        // No row holds such a column back from its kink.
        if (root == 0 && penalties[j] > 0) x0_[j] = 0;
    }
    // In strips, or the writes to the other triangle would miss the cache.
    constexpr Index kStrip = 8;
    for (Index first = 0; first < size(); first += kStrip) {
        for (Index i = first; i < size(); ++i) {
            for (Index j = first; j < std::min(first + kStrip, i + 1); ++j)
                hessian_(i, j) = hessian_(j, i) = hessian.column(j)[i - j] * units[i] * units[j];
        }
    }
    spent_ = kModelEntryCost * static_cast<double>(size() * size());
}

std::vector<double> QuadraticModel::minimiser() {
    const double enough = kForcing * worst_miss();
    for (int face = 0; face < kMostFaces && worst_miss() > enough; ++face) {
        for (Index k = 0; k < kFewestSweeps + size() / kColumnsPerSweep && sweep(); ++k)
            context_.checkpoint();
        descend_on_face();
    }
    std::vector<double> x = x0_;
    for (Index j = 0; j < size(); ++j) x[j] = roots_[j] > 0 ? x_[j] / roots_[j] : x[j];
    return x;
}

double QuadraticModel::worst_miss() const {
    double worst = 0;
    for (Index j = 0; j < size(); ++j)
        worst = std::max(worst, miss_of(x_[j], pulls_[j], penalties_[j]));
    return worst;
}

/// Returns whether any column came into use, or left it.
bool QuadraticModel::sweep() {
    const auto combine = context_.kernels().doubles.combine;
    bool changed = false;
    for (Index j = 0; j < size(); ++j) {
        const double free = x_[j] + pulls_[j];
        const double next = free - std::clamp(free, -penalties_[j], penalties_[j]);
        const double fall = x_[j] - next;
        if (fall == 0) continue;
        changed = changed || !(next * x_[j] > 0);
        x_[j] = next;
        combine(hessian_.row(j).data(), 0, nullptr, &fall, 1, size(), pulls_.data());
        spent_ += kStreamedProduct * static_cast<double>(size());
    }
    return changed;
}

/// Each move is Newton's for the columns in use, at their present signs. It may take some through
/// zero, and one that it leaves there is held.
void QuadraticModel::descend_on_face() {
    std::vector<Index> face;
    for (Index j = 0; j < size(); ++j) {
        if (roots_[j] > 0 && (x_[j] != 0 || penalties_[j] == 0)) face.push_back(j);
    }
    const Index count = std::ssize(face);
    if (count == 0) return;
    FaceInverse inverse(hessian_, face, context_);
    spent_ += cholesky::Analysis::dense_cost(static_cast<double>(count));
    std::vector<double> forces(count);
    std::vector<double> direction(size());
    for (Index move = 0; move < kFewestSweeps + count / 2; ++move) {
        context_.checkpoint();
        spent_ += 3 * kStreamedProduct * static_cast<double>(count * size());
        for (Index k = 0; const Index j : face)
            forces[k++] = x_[j] == 0 && penalties_[j] > 0
                              ? 0
                              : pulls_[j] - std::copysign(penalties_[j], x_[j]);
        const std::vector<double> speeds = inverse.times(forces);
        Line line;
        for (Index k = 0; k < count; ++k) {
            const Index j = face[k];
            line.add_column(k, x_[j], direction[j] = speeds[k], penalties_[j], pulls_[j]);
        }
        std::vector<double> bending(size());
        hessian_.add_rows(direction, bending, context_);
        line.curvature = std::max(dot(direction, bending), kFlattest * dot(speeds, speeds));
        double first_bend = kInfinity;
        for (const Line::Bend& bend : line.bends) first_bend = std::min(first_bend, bend.at);
        const auto [length, stopped] = std::move(line).lowest(kInfinity);
        if (!(length > 0 && std::isfinite(length))) return;
        add_scaled(x_, length, direction);
        add_scaled(pulls_, -length, bending);
        if (stopped >= 0) x_[face[stopped]] = 0;
        if (stopped >= 0 ? !inverse.hold(stopped) : length < first_bend) return;
    }
}

}  // namespace corewolfe::piecewise
