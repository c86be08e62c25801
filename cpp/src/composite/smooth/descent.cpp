#include "composite/smooth/descent.hpp"

#include <deque>
#include <utility>

#include "composite/smooth/guide.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::composite {
namespace {

// A step must gain this share of what the slope promises, on the highest of the last few values.
// Insisting on a fall at every step would undo what long steps gain (Grippo, Lampariello and
// Lucidi).
constexpr double kSufficient = 1e-4;
constexpr std::size_t kValuesRemembered = 5;
constexpr int kMostBacktracks = 60;
constexpr Index kPatience = 100;

class Descent final : public Iteration {
public:
    Descent(Proof& proof, const WarmStart& warm_start, Driver& driver)
        : proof_(proof),
          context_(driver.context()),
          certificate_(driver.certificate()),
          tangents_(proof, context_),
          guide_(proof.problem().outline.needs_atoms()
                     ? guide_on_hull(proof, warm_start, context_)
                     : guide_on_faces(proof.problem().outline, warm_start)) {}

    void start() override {
        while (std::optional<Mixture> first = guide_->next_start()) {
            if (std::optional<Tangent> tangent = tangents_.at(first->x))
                return move_to(std::move(*first), std::move(*tangent));
        }
        reject(
            "a Smooth function or its gradient is infinite at the first point, and in the middle "
            "of the domain; shrink the domain to where it is finite");
    }

    StepReport step() override {
        const double gap_before = certificate_.gap();
        bool moved = descend();
        if (!moved) {
            guide_->forget();
            moved = descend();
        }
        if (tangent_.value <= certificate_.objective() &&
            tangents_.is_zero(tangent_, certificate_.bound()))
            proof_.declare_zero();
        ++steps_;
        if (certificate_.gap() < gap_before) last_gain_ = steps_;
        return {.coreset_size = x_.x.nonzeros(),
                .active = guide_->active(),
                .stalled = !moved || steps_ - last_gain_ > kPatience + last_gain_ / 4};
    }

    void audit() override { proof_.restate_value(); }
    [[nodiscard]] std::string stall_cause() const override {
        if (certificate_.bound() <= 0 && tangents_.has_vanished(certificate_.objective()))
            return std::string(kSeemsZero);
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

    /// These two return whether it moved.
    bool descend() {
        std::vector<double> way = vertex_.x.dense();
        add_scaled(way, -1, tangent_.x);
        const double reach = norm_inf(way);
        return std::isnormal(reach / norm_inf(tangent_.slope())) &&
               search_towards(guide_->aim(tangent_, vertex_, reach));
    }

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
            if (slope <= 0 || next->value <= std::ranges::max(values_) +
                                                 kSufficient * share * promised +
                                                 tangent_.noise()) {
                if (next->x == tangent_.x) return false;
                guide_->learn(tangent_, *next, share == 1);
                move_to(std::move(x), std::move(*next));
                return true;
            }
            share *= std::clamp(promised / (promised - slope), 0.02, 0.7);
        }
        return false;
    }

    Proof& proof_;
    Context& context_;
    Certificate& certificate_;
    Tangents tangents_;
    std::unique_ptr<Guide> guide_;
    Mixture x_;
    Tangent tangent_;
    Mixture vertex_;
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
