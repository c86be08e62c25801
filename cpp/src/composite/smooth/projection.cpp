#include "composite/smooth/projection.hpp"

#include "composite/smooth/hull.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

/// The sum of the entries, each less a level and clamped, falls as the level rises.
void project_on_capped_simplex(std::span<double> values, double cap) {
    std::vector<double> sorted(values.begin(), values.end());
    const auto fewest = std::min(std::ssize(values), static_cast<Index>(std::ceil(1 / cap)));
    std::ranges::nth_element(sorted, sorted.begin() + fewest - 1, std::greater{});
    // The level is within one cap under the last entry that must be in use.
    for (double& value : values) value -= sorted[fewest - 1];
    double low = -cap;
    double high = cap;
    for (int halvings = 0; halvings < 54; ++halvings) {
        const double level = (low + high) / 2;
        double total = 0;
        for (const double value : values) total += std::clamp(value - level, 0.0, cap);
        (total > 1 ? low : high) = level;
    }
    for (double& value : values) value = std::clamp(value - high, 0.0, cap);
    make_up_sum(values, 1, [&](Index) { return std::pair(0.0, cap); });
}

void project_on_l1_ball(std::span<double> values, double radius) {
    if (norm_1(values) <= radius) return;
    if (radius == 0) return scale(values, 0);
    std::vector<double> sizes(values.size());
    for (std::size_t j = 0; j < values.size(); ++j) sizes[j] = std::abs(values[j]) / radius;
    project_on_simplex(sizes);
    const double unit = radius / norm_1(sizes);
    for (std::size_t j = 0; j < values.size(); ++j)
        values[j] = std::copysign(unit * sizes[j], values[j]);
}

void project_on_run(const Outline::Run& run, double cap, std::span<double> values) {
    if (run.shape == Outline::Shape::l1_ball) return project_on_l1_ball(values, run.radius);
    if (run.shape == Outline::Shape::l2_ball) {
        if (const double length = norm_2(values); length > run.radius)
            scale(values, run.radius / length);
        return;
    }
    if (cap < 1) return project_on_capped_simplex(values, cap);
    project_on_simplex(values);
    scale(values, 1 / norm_1(values));
}

class Direct final : public Projection {
public:
    explicit Direct(const Outline& outline) : outline_(outline) {}

    /// A cold start is the point nearest zero. In a simplex that is the middle, where an entropy or
    /// a determinant is finite.
    Mixture start(const WarmStart& warm_start) override {
        return projected(warm_start.point ? warm_start.point->x.dense()
                                          : std::vector<double>(outline_.lower.size()));
    }

    Mixture project(std::span<const double> x, std::span<const double> slope, double step,
                    const Mixture& /*vertex*/) override {
        std::vector<double> target(x.begin(), x.end());
        add_scaled(target, -step, slope);
        return projected(std::move(target));
    }

private:
    [[nodiscard]] Mixture projected(std::vector<double> point) const {
        for (std::size_t j = 0; j < point.size(); ++j) {
            if (outline_.boxed[j])
                point[j] = std::clamp(point[j], outline_.lower[j], outline_.upper[j]);
        }
        for (const Outline::Run& run : outline_.runs)
            project_on_run(run, outline_.upper[run.first],
                           std::span(point).subspan(run.first, run.size));
        return {SparseVector::from_dense(point)};
    }

    const Outline& outline_;
};

class ByOracle final : public Projection {
public:
    ByOracle(Proof& proof, Context& context)
        : proof_(proof),
          context_(context),
          hull_(products_by(&SparseVector::dense, context), context) {}

    Mixture start(const WarmStart& warm_start) override {
        first_ = warm_start.point
                     ? warm_start.atoms
                     : std::vector{proof_.ask(std::vector<double>(proof_.problem().cols()))};
        weights_ = warm_start.point ? warm_start.weights : std::vector{1.0};
        return nearest_ = warm_start.point.value_or(first_[0]);
    }

    /// A few more atoms are asked for, while they would bring the projection much nearer.
    Mixture project(std::span<const double> x, std::span<const double> slope, double step,
                    const Mixture& vertex) override {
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

    void accept() override { hull_.drop_idle(kPatience); }
    [[nodiscard]] Index atoms_held() const override { return hull_.size(); }

private:
    // Steps differ in length, and an atom that one leaves out is often wanted by the next.
    static constexpr Index kPatience = 20;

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
    Context& context_;
    Hull hull_;
    std::vector<Mixture> first_;
    std::vector<double> weights_;
    Mixture nearest_;
};

}  // namespace

std::unique_ptr<Projection> Projection::on_domain(Proof& proof, Context& context) {
    if (proof.problem().outline.needs_atoms()) return std::make_unique<ByOracle>(proof, context);
    return std::make_unique<Direct>(proof.problem().outline);
}

}  // namespace corewolfe::composite
