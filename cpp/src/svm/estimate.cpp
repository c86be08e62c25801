#include "svm/estimate.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "matrix/lowest.hpp"
#include "matrix/sparse_vector.hpp"
#include "svm/dual_ascent.hpp"

namespace corewolfe::svm {
namespace {

// A round is some sweeps and one pass. These constants trade its cost against the simplex's. They
// affect only speed, and halving or doubling any one changes it little.
constexpr Index kMostRounds = 40;
// Early rounds are short, because their features are about to be replaced.
constexpr Index kMoreSweepsEachRound = 16;
// The sweeps of a round take as long as this many passes and pivots for each feature.
constexpr double kPassesPerRound = 3;
constexpr double kPivotsPerRound = 0.2;
// What a cold start costs beyond a perfect one, in the same terms.
constexpr double kPivotsSaved = 6;
constexpr double kPassesSaved = 5;
// Tall data must also find its examples, a working set at a time.
constexpr double kPassesSavedIfTall = 16;
// Nanoseconds of a round that do not depend on the data's size.
constexpr double kRoundOverhead = 150'000;
// The simplex brings in a feature that overshoots by less for a pivot or two.
constexpr double kWorthRefocusing = 0.02;

/// Finding more features takes a pass, so they come in generous batches. No more can be active than
/// there are examples.
double batch_of_features(const Examples& examples) {
    constexpr Index kMost = 384;
    constexpr Index kPerExample = 3;
    return static_cast<double>(std::min(kMost, 16 + kPerExample * examples.count()));
}

/// The features with a weight, those in play that are still near the level, and the highest others.
std::vector<Index> features_in_play(const Estimate& rough, std::span<const Index> in_play,
                                    double level, double newcomers) {
    // Features leave later than they join.
    constexpr double kToStay = 0.6;
    constexpr double kToJoin = 0.8;
    const Index features = std::ssize(rough.image);
    if (static_cast<double>(features) <= newcomers) return all_indices(features);
    std::vector<Index> chosen = rough.w.indices;
    std::ranges::copy_if(in_play, std::back_inserter(chosen),
                         [&](Index j) { return std::abs(rough.image[j]) > kToStay * level; });
    Lowest highest(newcomers + static_cast<double>(rough.w.nonzeros()));
    const double least = kToJoin * level;
    auto playing = in_play.begin();
    for (Index j = 0; j < features; ++j) {
        const double size = std::abs(rough.image[j]);
        if (size <= std::max(least, -highest.cutoff())) continue;
        while (playing != in_play.end() && *playing < j) ++playing;
        if (playing == in_play.end() || *playing != j) highest.offer(-size, j);
    }
    for (const Lowest::Item& item : highest.take()) chosen.push_back(item.index);
    std::ranges::sort(chosen);
    chosen.erase(std::ranges::unique(chosen).begin(), chosen.end());
    return chosen;
}

/// How far the features out of play rise above the level, as a fraction of it.
double overshoot(std::span<const double> image, std::span<const Index> in_play, double level) {
    double highest = 0;
    Index begin = 0;
    for (const Index j : in_play) {
        highest = std::max(highest, norm_inf(image.subspan(begin, j - begin)));
        begin = j + 1;
    }
    highest = std::max(highest, norm_inf(image.subspan(begin)));
    return highest > level ? highest / level - 1 : 0;
}

/// The image once the classes' sums are made equal, without which an offset in the data swamps it.
std::vector<double> balanced_image(const Examples& examples, std::span<const double> multipliers,
                                   Context& context) {
    SparseVector x = SparseVector::from_dense(multipliers);
    PerClass sums{};
    for (Index k = 0; k < x.nonzeros(); ++k) sums[examples.label(x.indices[k])] += x.values[k];
    const PerClass factors{(sums[0] + sums[1]) / 2 / sums[0], (sums[0] + sums[1]) / 2 / sums[1]};
    for (Index k = 0; k < x.nonzeros(); ++k) x.values[k] *= factors[examples.label(x.indices[k])];
    return examples.image_of(x, context);
}

double relative_change(SparseVector before, const SparseVector& after) {
    append(before, -1, after);
    return norm_1(canonical(before).values) / norm_1(after.values);
}

/// Of one pivot for each of this many features, in the units of Examples::pass_cost.
double pivots_cost(Index features) {
    const auto k = static_cast<double>(features);
    return k * (2000 + 100 * k + 0.3 * k * k);
}

}  // namespace

std::optional<Estimate> estimate(const Examples& examples, const Estimate* earlier,
                                 Context& context) {
    Estimate rough{{examples.features()}, {}, {}, examples.mean_difference(context)};
    const double unit = norm_inf(rough.image);
    if (!(unit > 0)) return std::nullopt;
    DualAscent ascent(examples, unit, context);
    const double newcomers = batch_of_features(examples);
    Index first_round = 1;
    if (earlier != nullptr) {
        // The first rounds, which look for the features, are as good as done.
        constexpr Index kRoundsSkipped = 2;
        constexpr double kNearLevel = 0.9;
        rough = *earlier;
        ascent.focus_on(features_in_play(rough, {}, kNearLevel * norm_inf(rough.image), newcomers));
        ascent.resume_from(rough);
        first_round = kRoundsSkipped + 1;
    } else {
        ascent.focus_on(features_in_play(rough, {}, 0, newcomers));
    }

    const double pass = examples.pass_cost();
    const double passes_saved =
        examples.count() > examples.features() ? kPassesSavedIfTall : kPassesSaved;
    for (Index round = first_round; round <= kMostRounds; ++round) {
        const double budget =
            kPassesPerRound * pass + kPivotsPerRound * pivots_cost(rough.w.nonzeros());
        const double spent = ascent.run(budget, kMoreSweepsEachRound * round);
        const SparseVector before = std::exchange(rough.w, ascent.weights());
        if (!std::isfinite(norm_1(rough.w.values)) || rough.w.nonzeros() == 0) return std::nullopt;
        rough.x = ascent.multipliers();
        rough.image = balanced_image(examples, rough.x, context);
        const double missing = overshoot(rough.image, ascent.features(), ascent.level());

        // Go on while a round is cheaper than the pivots and passes that it is likely to save.
        const double error = std::min(1.0, relative_change(before, rough.w) + missing);
        const double saving =
            error * (kPivotsSaved * pivots_cost(rough.w.nonzeros()) + passes_saved * pass);
        if (saving < spent + pass + kRoundOverhead) break;
        if (missing > kWorthRefocusing)
            ascent.focus_on(features_in_play(rough, ascent.features(), ascent.level(), newcomers));
    }
    rough.thresholds = ascent.thresholds();
    if (!std::isfinite(norm_1(rough.x) + norm_1(rough.thresholds))) return std::nullopt;
    if (!examples.hinge()) {
        const double norm = norm_1(rough.w.values);
        scale(rough.w.values, 1 / norm);
        scale(rough.thresholds, 1 / norm);
    }
    return rough;
}

std::optional<Estimate> estimate_from(const SvmResult& earlier, const Examples& examples,
                                      Context& context) {
    if (earlier.x.size != examples.count()) return std::nullopt;
    const double norm = examples.hinge() ? 1 : norm_1(earlier.coef.values);
    const double intercept = examples.centred_intercept(earlier.coef, earlier.intercept);
    Estimate rough{earlier.coef,
                   {(1 - intercept) / norm, (-1 - intercept) / norm},
                   earlier.x.dense(),
                   examples.image_of(earlier.x, context)};
    scale(rough.w.values, 1 / norm);
    // The two forms' multipliers differ only by a factor.
    const double factor = examples.hinge() ? 1 / norm_inf(rough.image) : 2 / norm_1(rough.x);
    if (!std::isfinite(factor)) return std::nullopt;
    scale(rough.x, factor);
    scale(rough.image, factor);
    return rough;
}

Vertex round_to_bounds(const Examples& examples, const Estimate& estimate) {
    const double weight = examples.hinge()
                              ? std::min(norm_1(estimate.x) / 2 / examples.form.parameter,
                                         std::ranges::min(examples.class_weights))
                              : examples.form.parameter;
    std::array chosen{Lowest(weight), Lowest(weight)};
    for (Index i = 0; i < examples.count(); ++i) {
        const double fraction = estimate.x[i] / examples.cap(i);
        double rank = fraction < 1 ? kInfinity : 0;
        if (fraction > 0 && fraction < 1) rank = scrambled_fraction(i) / fraction;
        chosen[examples.label(i)].offer(std::min(rank, 1 / kEpsilon), i, examples.weight(i));
    }
    Vertex vertex{{examples.count()}, estimate.thresholds};
    for (Lowest& members : chosen) {
        for (const Lowest::Item& item : members.take())
            vertex.x.push(item.index, examples.mass_of(item.weight));
    }
    return vertex;
}

}  // namespace corewolfe::svm
