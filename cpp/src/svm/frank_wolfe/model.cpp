#include "svm/frank_wolfe/model.hpp"

#include <algorithm>

#include "svm/proof.hpp"
#include "svm/start.hpp"

namespace corewolfe::svm {

Model::Model(const Examples& examples, Context& context, Certificate& certificate)
    : examples_(examples),
      context_(context),
      certificate_(certificate),
      box_(examples, context),
      simplex_(examples, context) {}

double Model::drift() const {
    // The running image gathers about this many rounding errors between refreshes.
    constexpr double kErrors = 64;
    return kErrors * kEpsilon * examples_.data.magnitude;
}

void Model::offer(std::span<const double> x, std::span<const double> image,
                  Certificate& certificate) {
    FrankWolfeModel::offer(x, image, certificate);
    // An image this small is worth an audit, which knows whether it is zero.
    certificate.set_zero_level(drift());
}

void Model::audit() { svm::audit(examples_, context_, certificate_); }

Model::Start Model::start() {
    certificate_.offer_dual({0, {examples_.features()}, {0, 0}});
    const Piece piece = most_separating_piece(examples_, context_);
    box_.cover({&piece, 1});
    Atom atom = box_step(piece);
    const double radius = kRadiusPerGap * norm_.value(atom.image);
    return {std::move(atom), radius};
}

Model::Direction Model::solve_subproblem(std::span<const double> image, double eps,
                                         Subproblem kind) {
    const double floor = norm_.value(image) - 2 * eps;
    near_active_.clear();
    for (Index j = 0; j < std::ssize(image); ++j) {
        for (const double sign : {1.0, -1.0}) {
            const double value = sign * image[j];
            if (value >= floor)
                near_active_.push_back({j, sign, kind == Subproblem::linear ? -value : 0});
        }
    }
    box_.cover(near_active_);
    const Piece hardest = std::ranges::max(near_active_, {}, [&](const Piece& piece) {
        return box_.side(piece).separation + piece.offset;
    });
    // In the linear subproblem every piece is zero at the iterate, so thousands can tie but for
    // rounding.
    constexpr double kTie = 1e-10;
    const double tolerance = std::max(kTie * norm_.value(image), drift() / 2);
    return {near_active_.size() == 1 ? box_step(hardest) : priced_step(hardest, tolerance),
            std::ssize(near_active_)};
}

Model::Direction Model::smoothed_direction(std::span<const double> image, double radius,
                                           Index samples, Random& random) {
    const SparseVector w = norm_.mean_subgradient(image, radius, samples, random);
    std::vector<double> scores(examples_.count());
    examples_.matrix().multiply(w, scores, context_);
    offer_weights(examples_, w, scores, {}, context_, certificate_);
    const SparseVector x = linear_oracle(examples_, scores, context_).x;
    return {Atom{x, image_of(x)}, w.nonzeros()};
}

Atom Model::box_step(const Piece& piece) {
    const Vertex& side = box_.side(piece);
    certificate_.offer_dual({side.separation,
                             {examples_.features(), {piece.feature}, {piece.sign}},
                             {side.thresholds[0], side.thresholds[1]}});
    return {side.x, image_of(side.x)};
}

/// With several pieces the box's examples need not hold the answer, so they only open the working
/// set.
Atom Model::priced_step(const Piece& hardest, double tolerance) {
    std::vector<bool> in_box(examples_.count());
    std::vector<Index> candidates;
    for (const Piece& piece : near_active_) {
        for (const Index i : box_.side(piece).x.indices) {
            if (!in_box[i]) candidates.push_back(i);
            in_box[i] = true;
        }
    }
    // The last subproblem's weights are a good start, as far as their pieces are still near.
    SparseVector w{examples_.features()};
    const SparseVector& last = simplex_.w();
    for (Index k = 0; k < last.nonzeros(); ++k) {
        const Piece piece{last.indices[k], std::copysign(1.0, last.values[k])};
        if (std::ranges::binary_search(near_active_, piece.id(), {}, &Piece::id))
            w.push(piece.feature, last.values[k]);
    }
    if (w.nonzeros() == 0) w.push(hardest.feature, hardest.sign);
    scale(w.values, 1 / norm_1(w.values));

    // No point gets the hardest piece under its side of the box.
    const double lowest_level = box_.side(hardest).separation + hardest.offset;
    simplex_.open({std::move(w), near_active_, lowest_level, candidates, tolerance});
    bool feasible = false;
    do {
        context_.checkpoint();
        feasible = simplex_.solve();
        if (feasible) simplex_.compute_image();
        simplex_.compute_scores();
    } while (simplex_.exchange());
    Atom fallback = box_step(hardest);
    offer_weights(examples_, simplex_.w(), simplex_.scores(), {}, context_, certificate_);
    return feasible ? Atom{simplex_.x(), simplex_.image()} : std::move(fallback);
}

}  // namespace corewolfe::svm
