#include "svm/frank_wolfe/model.hpp"

#include <algorithm>

#include "matrix/accurate.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/proof/projection.hpp"

namespace corewolfe::svm {

Model::Model(const Examples& examples, Context& context, Certificate& certificate)
    : examples_(examples),
      context_(context),
      certificate_(certificate),
      box_(examples, context),
      candidates_(examples) {}

double Model::drift() const {
    // The running image gathers about this many rounding errors between refreshes.
    constexpr double kErrors = 64;
    return kErrors * kEpsilon * examples_.program.data.magnitude;
}

void Model::offer(const Iterate& x, std::span<const double> image, Certificate& certificate) {
    FrankWolfeModel::offer(x, image, certificate);
    // An image this small is worth an audit, which knows whether it is zero.
    certificate.set_zero_level(drift());
}

void Model::audit() {
    const piecewise::Program& program = examples_.program;
    Witness x = certificate_.x();
    Witness w = certificate_.dual();
    Certificate audited;
    piecewise::Proof proof(program, 0, context_, audited);
    const double size = 2 * program.data.magnitude;
    if (rounding_shows(size, x.vector.nonzeros(), x.value)) {
        SparseVector z = signed_by_class(program, canonical(x.vector));
        piecewise::balance(program, z, program.terms.intercept_costs);
        proof.offer(z);
        x = {-proof.proven(), signed_by_class(program, proof.take_multipliers())};
    }
    if (w.value > 0 && rounding_shows(size, w.vector.nonzeros(), w.value)) {
        piecewise::Trial trial{fit_of(w)};
        trial.evaluate(program, context_);
        proof.offer(trial);
        w.value = -proof.reached().value;
    }
    if (!(w.value > 0)) w = {0, {examples_.features()}, {0, 0}};
    certificate_.set_zero_level(proof.proves_zero() ? std::max(x.value, w.value) : 0);
    certificate_.replace(std::move(x), std::move(w));
    certificate_.allow_overshoot(1000 * kEpsilon * size);
}

bool Model::adopt(const SvmResult& earlier) {
    const piecewise::Program& program = examples_.program;
    const piecewise::WarmStart start = warm_start_of(program, earlier);
    if (earlier.x.size != program.rows()) return false;
    // What sums and convex combinations of feasible points can drift by.
    constexpr double kDrift = 64 * kEpsilon;
    const SparseVector z = signed_by_class(program, earlier.x);
    const piecewise::Sums sums = piecewise::Sums::of(program, z);
    bool feasible = true;
    for (int c = 0; c < 2; ++c)
        feasible = feasible && std::abs(sums.by_intercept[c].value() - sign_of_class(c)) <= kDrift;
    for (Index k = 0; k < z.nonzeros(); ++k) {
        const double within = z.values[k] / (1 + kDrift);
        feasible = feasible && program.lower(z.indices[k]) <= within &&
                   within <= program.upper(z.indices[k]);
    }
    if (!feasible) return false;
    certificate_.offer_x({norm_inf(image_of(earlier.x)), earlier.x});
    if (start.fit.x.nonzeros() > 0) offer_weights(start.fit.x);
    return true;
}

std::vector<double> Model::offer_weights(const SparseVector& w) {
    std::vector<double> scores(examples_.count());
    examples_.matrix().multiply(w, scores, context_);
    ++passes_;
    offer_separation(w, linear_oracle(examples_, scores, context_), certificate_);
    return scores;
}

/// The feature on which the classes' means are furthest apart, with the sign of their difference.
Piece Model::most_separating_piece() {
    const Index count = examples_.count();
    SparseVector shares{count, all_indices(count), std::vector<double>(count)};
    for (Index i = 0; i < count; ++i)
        shares.values[i] =
            examples_.program.weight(i) / examples_.program.kind_weights[examples_.label(i)];
    const std::vector<double> difference = image_of(shares);
    const auto best =
        std::ranges::max_element(difference, {}, [](double value) { return std::abs(value); });
    return {best - difference.begin(), std::copysign(1.0, *best)};
}

Model::Start Model::start() {
    certificate_.offer_dual({0, {examples_.features()}, {0, 0}});
    const Piece piece = most_separating_piece();
    passes_ = 1 + box_.cover({&piece, 1}, candidates_);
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
    passes_ += box_.cover(near_active_, candidates_);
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
    const SparseVector x = linear_oracle(examples_, offer_weights(w), context_).x;
    return {Atom{x, image_of(x)}, w.nonzeros()};
}

void Model::offer_side(const Piece& piece) {
    const Vertex& side = box_.side(piece);
    certificate_.offer_dual({side.separation,
                             {examples_.features(), {piece.column}, {piece.side}},
                             {side.thresholds[0], side.thresholds[1]}});
}

Atom Model::box_step(const Piece& piece) {
    offer_side(piece);
    return {box_.side(piece).x, image_of(box_.side(piece).x)};
}

/// With several pieces the box's examples need not hold the answer. It is sought among the
/// candidates, which grow until its weights show that no other example could improve it.
Atom Model::priced_step(const Piece& hardest, double tolerance) {
    ++steps_by_simplex_;
    offer_side(hardest);
    const SubproblemSolver::Task task{near_active_, hardest,
                                      box_.side(hardest).separation + hardest.offset, tolerance};
    while (true) {
        if (!candidates_.few()) {
            if (!solver_ || !solver_->whole())
                solver_ = std::make_unique<SubproblemSolver>(examples_, context_);
        } else if (!solver_ || solver_->examples().count() != std::ssize(candidates_.rows())) {
            solver_ = std::make_unique<SubproblemSolver>(examples_, candidates_.rows(), context_);
        }
        std::optional<Atom> vertex = solver_->solve(task, last_w_);
        passes_ += solver_->whole() ? solver_->rounds() : 0;
        if (!vertex) return box_step(hardest);
        last_w_ = solver_->w();
        if (holds_for_all()) return std::move(*vertex);
    }
}

/// Offers what the solver's weights prove. Returns false if they brought in more candidates.
bool Model::holds_for_all() {
    const double norm = norm_1(last_w_.values);
    if (!(norm > 0)) return true;
    const Vertex vertex = linear_oracle(solver_->examples(), solver_->scores(), context_);
    const PerClass own = solver_->thresholds();
    const PerClass strictest{std::max(own[0], vertex.thresholds[0]),
                             std::min(own[1], vertex.thresholds[1])};
    if (solver_->whole() || candidates_.suffice(last_w_, strictest)) {
        offer_separation(last_w_, vertex, certificate_);
        return true;
    }
    const std::size_t before = candidates_.rows().size();
    candidates_.add_weights(last_w_, offer_weights(last_w_), context_);
    return candidates_.rows().size() == before;
}

}  // namespace corewolfe::svm
