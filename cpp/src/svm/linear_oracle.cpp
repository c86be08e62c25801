#include "svm/linear_oracle.hpp"

#include <array>

#include "matrix/lowest.hpp"

namespace corewolfe::svm {
namespace {

Vertex extreme_examples(const Examples& examples, std::span<const double> scores,
                        const Context& context) {
    std::array lowest{Lowest(examples.form.parameter), Lowest(examples.form.parameter)};
    examples.visit_low_margins(
        scores, context, [&] { return PerClass{lowest[0].cutoff(), lowest[1].cutoff()}; },
        [&](Index i) {
            lowest[examples.label(i)].offer(examples.signs[i] * scores[i], i, examples.weight(i));
        });
    Vertex vertex{{examples.count()}};
    AccurateSum separation;
    for (int c = 0; c < 2; ++c) {
        for (const auto& [margin, i, weight] : lowest[c].take()) {
            vertex.x.push(i, examples.mass_of(weight));
            vertex.thresholds[c] = scores[i];
            separation.add(examples.mass_of(weight) * margin);
        }
    }
    vertex.separation = separation.value();
    return vertex;
}

/// As the intercept rises it passes one kink for each example, where a positive's loss ends or a
/// negative's begins. The best intercept is where the weight passed equals that of the positives.
Vertex best_intercept(const Examples& examples, std::span<const double> scores) {
    // Mirroring the problem if need be makes that the lighter class, and the selection small.
    const int lighter = examples.class_weights[0] <= examples.class_weights[1] ? 0 : 1;
    const double mirror = sign_of_class(lighter);
    Lowest kinks(examples.class_weights[lighter]);
    std::vector<double> losing(examples.count());
    for (Index i = 0; i < examples.count(); ++i) {
        kinks.offer(mirror * (examples.signs[i] - scores[i]), i, examples.weight(i));
        if (examples.label(i) == lighter) losing[i] = examples.weight(i);
    }
    double intercept = 0;
    for (const auto& [kink, i, weight] : kinks.take()) {
        losing[i] += examples.label(i) == lighter ? -weight : weight;
        intercept = mirror * kink;
    }
    Vertex vertex{SparseVector::from_dense(losing), {1 - intercept, -1 - intercept}};
    scale(vertex.x.values, examples.form.parameter);
    return vertex;
}

void offer_hinge(const Examples& examples, SparseVector w, std::span<const double> scores,
                 PerClass thresholds, Certificate& certificate) {
    // Support vectors miss their margin by rounding, which a large C would magnify. Stretching the
    // classifier lifts them clear, and raises the objective by at most the same fraction.
    constexpr std::array kStretches{1.0, 1 + 0x1p-40, 1 + 0x1p-27};
    const double intercept = -(thresholds[0] + thresholds[1]) / 2;
    constexpr Index kRun = 256;
    std::array<AccurateSum, kStretches.size()> losses;
    for (Index begin = 0; begin < examples.count(); begin += kRun) {
        std::array<double, kStretches.size()> run{};
        for (Index i = begin; i < std::min(begin + kRun, examples.count()); ++i) {
            const double margin = examples.signs[i] * (scores[i] + intercept);
            for (std::size_t s = 0; s < run.size(); ++s) {
                const double loss = 1 - kStretches[s] * margin;
                run[s] += examples.weight(i) * (loss + std::abs(loss)) / 2;
            }
        }
        for (std::size_t s = 0; s < run.size(); ++s) losses[s].add(run[s]);
    }
    double best = kInfinity;
    double stretch = 1;
    const double penalty = norm_1(w.values);
    for (std::size_t s = 0; s < losses.size(); ++s) {
        const double value = kStretches[s] * penalty + examples.mass_of(losses[s].value());
        if (value < best) {
            best = value;
            stretch = kStretches[s];
        }
    }
    scale(w.values, stretch);
    certificate.offer_dual(
        {best, std::move(w), {1 - stretch * intercept, -1 - stretch * intercept}});
}

}  // namespace

Vertex linear_oracle(const Examples& examples, std::span<const double> scores,
                     const Context& context) {
    return examples.hinge() ? best_intercept(examples, scores)
                            : extreme_examples(examples, scores, context);
}

void offer_weights(const Examples& examples, SparseVector w, std::span<const double> scores,
                   PerClass thresholds, const Context& context, Certificate& certificate) {
    if (examples.hinge()) {
        offer_hinge(examples, std::move(w), scores, thresholds, certificate);
        return;
    }
    if (w.nonzeros() > 0)
        offer_separation(std::move(w), extreme_examples(examples, scores, context), certificate);
}

void offer_separation(SparseVector w, const Vertex& vertex, Certificate& certificate) {
    const double norm = norm_1(w.values);
    if (!(norm > 0)) return;
    scale(w.values, 1 / norm);
    certificate.offer_dual({vertex.separation / norm,
                            std::move(w),
                            {vertex.thresholds[0] / norm, vertex.thresholds[1] / norm}});
}

}  // namespace corewolfe::svm
