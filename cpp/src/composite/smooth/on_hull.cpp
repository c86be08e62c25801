#include <deque>

#include "composite/smooth/guide.hpp"
#include "composite/smooth/hull.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

// Steps differ in length, and an atom that one leaves out is often wanted by the next.
constexpr Index kIdleSteps = 20;
// A start in the middle of the set is the mean of at most this many answers.
constexpr Index kMostFirstAtoms = 1024;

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

class OnHull final : public Guide {
public:
    OnHull(Proof& proof, const WarmStart& warm_start, Context& context)
        : proof_(proof),
          warm_start_(warm_start),
          context_(context),
          hull_(products_by(&SparseVector::dense, context), context) {}

    /// The warm start, one answer, and then the means of ever more, to arbitrary directions.
    std::optional<Mixture> next_start() override {
        if (warm_start_.point && first_.empty()) {
            first_ = warm_start_.atoms;
            weights_ = warm_start_.weights;
            return nearest_ = *warm_start_.point;
        }
        if (asked_ >= kMostFirstAtoms) return std::nullopt;
        std::vector<double> direction(proof_.problem().cols());
        Random random(asked_);
        std::vector<Mixture> answers;
        for (const Index count = std::max<Index>(1, 4 * asked_); std::ssize(answers) < count;) {
            context_.checkpoint();
            for (double& value : direction) value = asked_ > 0 ? random.symmetric() : 0;
            answers.push_back(proof_.ask(direction));
        }
        asked_ = std::ssize(answers);
        first_ = distinct(std::move(answers));
        weights_.assign(first_.size(), 1 / static_cast<double>(first_.size()));
        nearest_ = {{std::ssize(direction)}};
        for (const Mixture& atom : first_) nearest_.add(weights_[0], atom);
        nearest_.tidy();
        return nearest_;
    }

    Mixture aim(const Tangent& here, const Mixture& vertex, double reach) override {
        const double farthest = std::isinf(length_.value()) ? kFirstAim : kFarthestAim;
        length_.limit(farthest * reach / norm_inf(here.slope()));
        return project(here.x, here.slope(), length_.value(), vertex);
    }

    void learn(const Tangent& from, const Tangent& to, bool arrived) override {
        length_.learn(from, to);
        // Otherwise the iterate may rest on atoms that the projection does not.
        if (arrived) hull_.drop_idle(kIdleSteps);
    }
    void forget() override { length_ = {}; }
    [[nodiscard]] Index active() const override { return hull_.size(); }

private:
    /// A few more atoms are asked for, while they would bring the projection much nearer.
    Mixture project(std::span<const double> x, std::span<const double> slope, double step,
                    const Mixture& vertex) {
        constexpr int kMostCalls = 8;
        if (hull_.size() == 0) hull_.start(std::move(first_), weights_);
        Mixture atom = vertex;
        std::vector<double> pull = pull_at(x, slope, step).first;
        for (int calls = 0;; ++calls) {
            context_.checkpoint();
            if (hull_.add({atom}) == 0 && calls > 0) break;
            hull_.minimise(pull, 0);
            nearest_ = hull_.x();
            double gained = 0;
            std::tie(pull, gained) = pull_at(x, slope, step);
            if (calls == kMostCalls) break;
            atom = proof_.ask(pull);
            if (dot(nearest_.x, pull) - dot(atom.x, pull) <= gained) break;
        }
        return nearest_;
    }

    /// The slope of half the squared distance to the target, and how much nearer it is than x.
    [[nodiscard]] std::pair<std::vector<double>, double> pull_at(std::span<const double> x,
                                                                 std::span<const double> slope,
                                                                 double step) const {
        std::vector<double> pull = nearest_.x.dense();
        add_scaled(pull, -1, x);
        const double gained = -step * dot(pull, slope) - dot(pull, pull) / 2;
        add_scaled(pull, step, slope);
        return {std::move(pull), gained};
    }

    Proof& proof_;
    const WarmStart& warm_start_;
    Context& context_;
    Hull hull_;
    StepLength length_;
    std::vector<Mixture> first_;
    std::vector<double> weights_;
    Index asked_ = 0;
    Mixture nearest_;
};

}  // namespace

std::unique_ptr<Guide> guide_on_hull(Proof& proof, const WarmStart& warm_start, Context& context) {
    return std::make_unique<OnHull>(proof, warm_start, context);
}

}  // namespace corewolfe::composite
