// A projected gradient step chooses a face, and L-BFGS then moves within it.
#include <deque>

#include "composite/smooth/guide.hpp"
#include "composite/smooth/projection.hpp"

namespace corewolfe::composite {
namespace {

// Twice as many pairs save few calls. They are held in about 128 MB, unless that leaves too few.
constexpr Index kMostPairs = 20;
constexpr Index kFewestPairs = 4;
constexpr Index kPairEntries = Index{1} << 23;
// The learned scales are noisy, so the first this much of their spread is ignored.
constexpr double kNoiseOfScales = 4;
// A pair counts on a face if this share of its curvature lies there.
constexpr double kShareOnFace = 0.1;

/// A move, and the change of the slope along it.
struct Pair {
    std::vector<double> move;
    std::vector<double> turn;
    double curvature = 0;
};

double eased_square(std::span<const double> slope, std::span<const double> ease) {
    double total = 0;
    for (std::size_t k = 0; k < slope.size(); ++k) total += slope[k] * ease[k] * slope[k];
    return total;
}

class OnFaces final : public Guide {
public:
    OnFaces(const Outline& outline, const WarmStart& warm_start)
        : outline_(outline), warm_start_(warm_start), starts_(warm_start.point ? 0 : 1) {}

    /// The warm start, the point nearest zero, and the middle.
    std::optional<Mixture> next_start() override {
        if (starts_ > 2) return std::nullopt;
        std::vector<double> point(outline_.lower.size());
        if (starts_ == 0 && warm_start_.point) point = warm_start_.point->x.dense();
        for (std::size_t j = 0; j < point.size() && starts_ == 2; ++j)
            point[j] = outline_.boxed[j] ? outline_.lower[j] / 2 + outline_.upper[j] / 2 : 0;
        ++starts_;
        project(outline_, std::vector(point.size(), 1.0), point);
        return Mixture{SparseVector::from_dense(point)};
    }

    Mixture aim(const Tangent& here, const Mixture& /*vertex*/, double reach) override {
        const std::vector<double>& slope = here.slope();
        if (ease_.empty()) {
            ease_.assign(slope.size(), kFirstAim * reach / norm_inf(slope));
            stiffness_.assign(slope.size(), 1 / ease_[0]);
        }
        std::vector<double> landing = here.x;
        for (std::size_t j = 0; j < landing.size(); ++j) {
            if (ease_[j] * std::abs(slope[j]) > kFarthestAim * reach)
                ease_[j] = kFarthestAim * reach / std::abs(slope[j]);
            landing[j] -= ease_[j] * slope[j];
        }
        project(outline_, ease_, landing);
        const Face face = Face::around(outline_, landing);
        free_ = std::ssize(face.free());
        return {SparseVector::from_dense(pairs_.empty() ? landing : beyond(landing, face, here))};
    }

    void learn(const Tangent& from, const Tangent& to, bool /*arrived*/) override {
        Pair pair{to.x, to.slope()};
        add_scaled(pair.move, -1, from.x);
        add_scaled(pair.turn, -1, from.slope());
        pair.curvature = dot(pair.move, pair.turn);
        if (!(pair.curvature > 0 && learn_scales(Face::between(outline_, from.x, to.x), pair))) {
            constexpr double kWhileFlat = 10;
            for (double& ease : ease_) ease = std::min(kWhileFlat * ease, 1e250);
            return;
        }
        pairs_.push_back(std::move(pair));
        if (std::ssize(pairs_) >
            std::clamp(kPairEntries / std::ssize(to.x), kFewestPairs, kMostPairs))
            pairs_.pop_front();
    }

    void forget() override {
        pairs_.clear();
        ease_.clear();
    }
    [[nodiscard]] Index active() const override { return free_; }

private:
    /// BFGS on a diagonal (Gilbert and Lemarechal), which finds the scales of the coordinates, and
    /// follows the curvature of an entropy or a barrier. Returns whether the pair could be used.
    bool learn_scales(const Face& face, const Pair& pair) {
        const std::vector<double> move = face.part_of(pair.move);
        std::vector<double> turn = face.part_of(pair.turn);
        std::vector<double> ease = face.part_of(stiffness_);
        for (double& value : ease) value = 1 / value;
        face.confine_slope(turn, ease);
        const double factor = eased_square(turn, ease) / pair.curvature;
        if (!(factor > 1e-100 && factor < 1e100)) return false;
        for (double& value : stiffness_) value = std::clamp(factor * value, 1e-200, 1e200);

        const double expected = eased_square(move, face.part_of(stiffness_));
        double logarithms = 0;
        for (std::size_t k = 0; k < move.size(); ++k) {
            double& own = stiffness_[face.free()[k]];
            own = std::max(own / 10, own - own * move[k] / expected * own * move[k] +
                                         turn[k] / pair.curvature * turn[k]);
            logarithms += std::log(own);
        }
        const double usual = std::exp(logarithms / static_cast<double>(move.size()));
        for (std::size_t j = 0; j < ease_.size(); ++j)
            ease_[j] = std::clamp(stiffness_[j] / usual, 1 / kNoiseOfScales, kNoiseOfScales) /
                       stiffness_[j];
        scale(ease_, pair.curvature / eased_square(turn, face.part_of(ease_)));
        return true;
    }

    /// Nocedal's two loops, on what the pairs say of this face.
    [[nodiscard]] std::vector<double> newton_move(const Face& face,
                                                  std::vector<double> slope) const {
        const std::vector<double> bends = face.bends(slope);
        std::vector<double> ease = face.part_of(ease_);
        for (std::size_t k = 0; k < ease.size(); ++k) ease[k] /= 1 + bends[k] * ease[k];
        face.confine_slope(slope, ease);
        std::vector<std::pair<Pair, double>> used;
        for (const Pair& whole : backwards(pairs_)) {
            Pair pair{face.part_of(whole.move), face.part_of(whole.turn)};
            face.confine_move(pair.move, ease);
            for (std::size_t k = 0; k < ease.size(); ++k) pair.turn[k] += bends[k] * pair.move[k];
            face.confine_slope(pair.turn, ease);
            pair.curvature = dot(pair.move, pair.turn);
            if (!(pair.curvature > kShareOnFace * whole.curvature)) continue;
            const double along = dot(pair.move, slope) / pair.curvature;
            add_scaled(slope, -along, pair.turn);
            used.emplace_back(std::move(pair), along);
        }
        std::vector<double> move(slope.size());
        for (std::size_t k = 0; k < move.size(); ++k) move[k] = -ease[k] * slope[k];
        for (const auto& [pair, along] : backwards(used))
            add_scaled(move, -along - dot(pair.turn, move) / pair.curvature, pair.move);
        return move;
    }

    /// As much of that move as keeps half the fall that the gradient's landing promises.
    [[nodiscard]] std::vector<double> beyond(const std::vector<double>& landing, const Face& face,
                                             const Tangent& here) const {
        std::vector<double> taken = landing;
        add_scaled(taken, -1, here.x);
        const double needed = dot(here.slope(), taken) / 2 + here.noise();
        taken = face.part_of(taken);
        face.confine_move(taken, face.part_of(ease_));
        std::vector<double> further = newton_move(face, face.part_of(here.slope()));
        add_scaled(further, -1, taken);
        if (!std::isfinite(norm_1(further))) return landing;
        for (const double share : {1.0, 0.3, 0.1, 0.03, 0.01, 0.001}) {
            std::vector<double> point = landing;
            face.advance(point, share, further);
            project(outline_, ease_, point);
            double promised = 0;
            for (std::size_t j = 0; j < point.size(); ++j)
                promised += here.slope()[j] * (point[j] - here.x[j]);
            if (promised <= needed) return point;
        }
        return landing;
    }

    const Outline& outline_;
    const WarmStart& warm_start_;
    int starts_;
    std::vector<double> stiffness_;
    std::vector<double> ease_;  // Each coordinate's step, for a unit of slope.
    std::deque<Pair> pairs_;
    Index free_ = 0;
};

}  // namespace

std::unique_ptr<Guide> guide_on_faces(const Outline& outline, const WarmStart& warm_start) {
    return std::make_unique<OnFaces>(outline, warm_start);
}

}  // namespace corewolfe::composite
