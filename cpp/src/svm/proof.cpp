#include "svm/proof.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/accurate.hpp"
#include "svm/linear_oracle.hpp"

namespace corewolfe::svm {
namespace {

// `verify` has the same three limits, each a little wider.
constexpr double kRoundingOfTerms = 3 * kEpsilon;
constexpr double kShareOfRange = 0.9e-12;
constexpr double kZero = 1000 * kEpsilon;

Witness audited_multipliers(const Examples& examples, Certificate& certificate) {
    Witness x = certificate.x();
    const double mass = norm_1(x.vector.values);
    if (!rounding_shows(examples.data.magnitude * mass, x.vector.nonzeros(),
                        examples.hinge() ? 1 : x.value))
        return x;
    const auto [norm, is_zero] = ExactImage::of(examples, x.vector).norm(examples.hinge());
    x.value = examples.hinge() ? mass / std::max(1.0, norm) : norm;
    if (!examples.hinge() && is_zero) certificate.set_zero_level(norm);
    return x;
}

Witness audited_classifier(const Examples& examples, const Witness& found, Context& context) {
    const double terms = examples.data.magnitude * norm_1(found.vector.values);
    const double caps = examples.mass_of(examples.class_weights[0] + examples.class_weights[1]);
    if (!rounding_shows(terms * caps, 1, found.value)) return found;
    Witness best{kInfinity};
    // Rounding may have put support vectors inside their margins. Stretching lifts them clear.
    constexpr double kNegligible = 1e-10;
    for (const double errors : {0, 1, 4}) {
        Witness trial = found;
        const double stretch = 1 + errors * kEpsilon * terms;
        const double middle = stretch * (found.extras[0] + found.extras[1]) / 2;
        scale(trial.vector.values, stretch);
        trial.extras = {middle + 1, middle - 1};
        const Classifier classifier = classifier_of(examples, trial);
        trial.value =
            norm_1(classifier.coef.values) +
            examples.mass_of(hinge_loss(examples, rooms_of(examples, classifier, context)));
        if (trial.value < best.value) best = std::move(trial);
        if (best.value <= (1 + kNegligible) * found.value) break;
    }
    return best;
}

Witness audited_separation(const Examples& examples, Witness found, Context& context) {
    const SparseVector& w = found.vector;
    Witness nothing{0, {w.size}, {0, 0}};
    if (!(found.value > 0)) return nothing;
    if (!rounding_shows(
            2 * examples.data.magnitude,
            std::min(w.nonzeros(), static_cast<Index>(examples.matrix().values_per_row())),
            found.value))
        return found;
    // Measured from the thresholds, the scores that matter are small, and so is their rounding.
    const double middle =
        (found.extras[0] + found.extras[1]) / 2 + examples.score_of_centres(w).value();
    std::vector<double> scores;
    for (WideSum& score : accurate_multiply(examples.matrix(), w, all_indices(examples.count()))) {
        score.add(-middle);
        scores.push_back(score.value());
    }
    const Vertex vertex = linear_oracle(examples, scores, context);
    double terms = norm_1(vertex.thresholds);
    for (Index k = 0; k < vertex.x.nonzeros(); ++k)
        terms += vertex.x.values[k] * std::abs(scores[vertex.x.indices[k]]);
    constexpr double kErrors = 64;
    found.value =
        vertex.separation -
        (rounding_shows(kErrors * terms, 0, vertex.separation) ? kErrors * kEpsilon * terms : 0);
    return found.value > 0 ? found : nothing;
}

}  // namespace

ExactImage ExactImage::of(const Examples& examples, const SparseVector& x) {
    ExactImage sums{std::vector<Feature>(examples.features()), {}};
    for (Index k = 0; k < x.nonzeros(); ++k)
        sums.masses[examples.label(x.indices[k])].add(x.values[k]);
    std::vector<Index> stored(examples.features());
    visit_rows(examples.matrix(), x.indices, [&](Index k, Index j, double value) {
        Feature& feature = sums.features[j];
        feature.image.add_product(examples.signs[x.indices[k]] * x.values[k], value);
        feature.unsigned_sum += x.values[k] * value;
        feature.lowest = std::min(feature.lowest, value);
        feature.highest = std::max(feature.highest, value);
        ++stored[j];
    });
    for (Index j = 0; j < examples.features(); ++j) {
        if (stored[j] == x.nonzeros()) continue;
        sums.features[j].lowest = std::min(sums.features[j].lowest, 0.0);
        sums.features[j].highest = std::max(sums.features[j].highest, 0.0);
    }
    return sums;
}

void ExactImage::add(const ExactImage& other) {
    features.resize(std::max(features.size(), other.features.size()));
    for (int c = 0; c < 2; ++c) masses[c].add_product(1, other.masses[c]);
    for (std::size_t j = 0; j < other.features.size(); ++j) {
        features[j].image.add_product(1, other.features[j].image);
        features[j].unsigned_sum += other.features[j].unsigned_sum;
        features[j].lowest = std::min(features[j].lowest, other.features[j].lowest);
        features[j].highest = std::max(features[j].highest, other.features[j].highest);
    }
}

ExactImage::Norm ExactImage::norm(bool hinge) const {
    const double mass = masses[0].value() + masses[1].value();
    const WideSum due = hinge ? masses[masses[0].floor() < masses[1].floor() ? 0 : 1] : WideSum(1);
    PerClass surplus{};
    for (int c = 0; c < 2; ++c) {
        WideSum excess = masses[c];
        excess.add_product(-1, due);
        surplus[c] = excess.value() / masses[c].value();
    }
    Norm norm;
    for (const Feature& feature : features) {
        const double range = feature.highest - feature.lowest;
        if (!(range > 0)) continue;
        const double sum = feature.image.value();
        const double entry = std::abs(sum - surplus[0] * (feature.unsigned_sum + sum) / 2 +
                                      surplus[1] * (feature.unsigned_sum - sum) / 2);
        const double size = feature.image.size();
        const double allowed =
            hinge ? std::min(kRoundingOfTerms * size, kShareOfRange * mass * range) : 0;
        norm.value = std::max(norm.value, entry - allowed);
        norm.is_zero = norm.is_zero && entry <= kZero * std::min(size, mass * range);
    }
    return norm;
}

std::vector<double> rooms_of(const Examples& examples, const Classifier& classifier,
                             Context& context) {
    const auto& [coef, intercept] = classifier;
    std::vector<double> rooms(examples.count());
    examples.matrix().multiply(coef, rooms, context);
    const double centred_intercept = examples.centred_intercept(coef, intercept);
    const double terms = examples.data.magnitude * norm_1(coef.values) + std::abs(intercept) + 1;
    // The errors in a larger loss are too small a part of it to matter.
    const double error = 8 * kEpsilon * terms;
    const double sure_loss = 1e11 * error;
    std::vector<Index> doubtful;
    for (Index i = 0; i < examples.count(); ++i) {
        rooms[i] = examples.signs[i] * (rooms[i] + centred_intercept) - 1;
        if (rooms[i] < error && rooms[i] > -sure_loss) doubtful.push_back(i);
    }
    std::vector<WideSum> scores = accurate_multiply(examples.matrix(), coef, doubtful);
    for (std::size_t k = 0; k < doubtful.size(); ++k) {
        const double sign = examples.signs[doubtful[k]];
        scores[k].add(intercept);
        scores[k].add(-sign);
        rooms[doubtful[k]] = sign * scores[k].value() - scores[k].error();
    }
    return rooms;
}

double hinge_loss(const Examples& examples, std::span<const double> rooms) {
    AccurateSum loss;
    for (Index i = 0; i < examples.count(); ++i) {
        if (rooms[i] < 0) loss.add(-rooms[i] * examples.weight(i));
    }
    return loss.value();
}

void audit(const Examples& examples, Context& context, Certificate& certificate) {
    certificate.set_zero_level(0);
    const Witness& dual = certificate.dual();
    certificate.replace(audited_multipliers(examples, certificate),
                        examples.hinge() ? audited_classifier(examples, dual, context)
                                         : audited_separation(examples, dual, context));
    // The multipliers meet their caps, and hold the image, only up to their own rounding.
    const double terms =
        examples.data.magnitude * (examples.hinge() ? norm_1(dual.vector.values) * dual.value : 1);
    certificate.allow_overshoot(kZero * terms);
}

std::string offset_at_fault(const SparseVector& offsets, const Classifier& classifier) {
    // Scores are on the scale of the margin, which is 1.
    double largest = 1e4;
    Index column = -1;
    const std::vector<double> coef = classifier.coef.dense();
    for (Index k = 0; k < offsets.nonzeros(); ++k) {
        const double score = std::abs(offsets.values[k] * coef[offsets.indices[k]]);
        if (score <= largest) continue;
        largest = score;
        column = offsets.indices[k];
    }
    if (column < 0) return {};
    return "column " + std::to_string(column) +
           " of X has a huge offset, which leaves the intercept too few digits; subtract its mean";
}

}  // namespace corewolfe::svm
