#include "composite/smooth/descent.hpp"

#include <deque>
#include <utility>

#include "composite/smooth/projection.hpp"
#include "composite/smooth/tangents.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::composite {
namespace {

// A step must gain this share of what the slope promises, on the highest of the last few values.
// Insisting on a fall at every step would undo what long steps gain (Grippo, Lampariello and
// Lucidi).
constexpr double kSufficient = 1e-4;
constexpr std::size_t kValuesRemembered = 10;
constexpr int kMostBacktracks = 60;
// In multiples of the way to the oracle's answer. The first step is short, which measures the
// curvature, and shows a wrong gradient that a long one would leave room for.
constexpr double kFirstAim = 1.0 / 64;
constexpr double kFarthestAim = 1e6;
constexpr Index kPatience = 100;

/// Barzilai and Borwein's two lengths. The least of the recent short ones is taken while the two
/// disagree, which damps the stiff directions so that a long one can follow (Frassoldati, Zanni and
/// Zanghirati). Coordinates that did not move are held by the domain, and do not count.
class StepLength {
public:
    [[nodiscard]] double value() const { return length_; }
    void limit(double most) { length_ = std::min(length_, most); }

    void learn(const Tangent& from, const Tangent& to) {
        double moved = 0;
        double bent = 0;
        double turned = 0;
        for (std::size_t j = 0; j < from.x.size(); ++j) {
            const double move = to.x[j] - from.x[j];
            const double turn = move != 0 ? to.slope()[j] - from.slope()[j] : 0;
            moved += move * move;
            bent += move * turn;
            turned += turn * turn;
        }
        if (!(bent > 0 && turned > 0)) {
            length_ *= 10;
            return;
        }
        if (short_ones_.size() == 3) short_ones_.pop_front();
        short_ones_.push_back(bent / turned);
        const bool disagree = bent / turned < threshold_ * moved / bent;
        length_ = disagree ? std::ranges::min(short_ones_) : moved / bent;
        threshold_ *= disagree ? 0.9 : 1.1;
    }

private:
    double length_ = kInfinity;
    double threshold_ = 0.5;
    std::deque<double> short_ones_;
};

class Descent final : public Iteration {
public:
    Descent(Proof& proof, const WarmStart& warm_start, Driver& driver)
        : proof_(proof),
          warm_start_(warm_start),
          context_(driver.context()),
          certificate_(driver.certificate()),
          tangents_(proof, context_),
          projection_(Projection::on_domain(proof, context_)) {}

    void start() override {
        Mixture first = projection_->start(warm_start_);
        std::optional<Tangent> tangent = tangents_.at(first.x);
        if (!tangent)
            reject(
                "a Smooth function or its gradient is infinite at the first point; it must be "
                "finite there, so shrink the domain or give a warm start");
        move_to(std::move(first), std::move(*tangent));
    }

    StepReport step() override {
        const double gap_before = certificate_.gap();
        std::vector<double> way = vertex_.x.dense();
        add_scaled(way, -1, tangent_.x);
        const double to_vertex = norm_inf(way) / norm_inf(tangent_.slope());
        length_.limit((std::isinf(length_.value()) ? kFirstAim : kFarthestAim) * to_vertex);
        const bool moved = std::isfinite(to_vertex) &&
                           search_towards(projection_->project(tangent_.x, tangent_.slope(),
                                                               length_.value(), vertex_));
        if (tangent_.value <= certificate_.objective() &&
            tangents_.is_zero(tangent_, certificate_.bound()))
            proof_.declare_zero();
        ++steps_;
        if (certificate_.gap() < gap_before) last_gain_ = steps_;
        return {.coreset_size = x_.x.nonzeros(),
                .active = projection_->atoms_held(),
                .stalled = !moved || steps_ - last_gain_ > kPatience + last_gain_ / 4};
    }

    void audit() override { proof_.restate_value(); }
    [[nodiscard]] std::string stall_cause() const override {
        return "the rounding of the Smooth function's values and gradients hides the rest of the "
               "gap; raise tol, narrow the domain, or scale the coordinates alike";
    }
    [[nodiscard]] Index default_max_iter() const override { return 20'000; }

private:
    void move_to(Mixture x, Tangent tangent) {
        x_ = std::move(x);
        tangent_ = std::move(tangent);
        if (values_.size() == kValuesRemembered) values_.pop_front();
        values_.push_back(tangent_.value);
        proof_.offer_value(x_, tangent_.value);
        vertex_ = proof_.offer_dual(tangent_.combination).point;
    }

    /// Returns whether it moved.
    bool search_towards(const Mixture& end) {
        std::vector<double> way = end.x.dense();
        add_scaled(way, -1, tangent_.x);
        if (norm_inf(way) == 0) return false;
        const double promised = std::min(0.0, dot(tangent_.slope(), way));
        double share = 1;
        for (int tries = 0; tries < kMostBacktracks; ++tries) {
            context_.checkpoint();
            Mixture x = share == 1 ? end : x_.towards(end, share);
            std::optional<Tangent> next = tangents_.at(x.x);
            if (!next) {
                if (tries + 1 == kMostBacktracks)
                    reject(
                        "a Smooth function or its gradient is infinite next to a point where both "
                        "were finite");
                share /= 4;
                continue;
            }
            tangents_.check_convexity(tangent_, *next);
            // A slope that still falls shows a gain even where the values have run out of digits.
            const double slope = dot(next->slope(), way);
            if (slope <= 0 ||
                next->value <= std::ranges::max(values_) + kSufficient * share * promised) {
                if (share == 1) projection_->accept();
                if (next->x == tangent_.x) return false;
                length_.learn(tangent_, *next);
                move_to(std::move(x), std::move(*next));
                return true;
            }
            share *= std::clamp(promised / (promised - slope), 0.02, 0.7);
        }
        return false;
    }

    Proof& proof_;
    const WarmStart& warm_start_;
    Context& context_;
    Certificate& certificate_;
    Tangents tangents_;
    std::unique_ptr<Projection> projection_;
    Mixture x_;
    Tangent tangent_;
    Mixture vertex_;
    StepLength length_;
    std::deque<double> values_;
    Index steps_ = 0;
    Index last_gain_ = 0;
};

}  // namespace

Result solve_by_descent(Proof& proof, const WarmStart& warm_start, Driver& driver) {
    Descent descent(proof, warm_start, driver);
    return driver.run(descent);
}

}  // namespace corewolfe::composite
