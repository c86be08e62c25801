#include "composite/smooth/squares.hpp"

#include <utility>

#include "cholesky/analysis.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

// A batch of b columns costs b^2 dense products of columns, in kernels that are ten times as quick
// as a pass. This many for each root of a row's entries keeps it at a small part of a pass.
constexpr double kBatchPerRoot = 1.5;
constexpr Index kSmallestBatch = 32;
// In nanoseconds. Rounds that are this quick are never worth handing over.
constexpr double kQuickRound = 2e7;
constexpr double kStreamedProduct = 0.25;
// The piecewise solver makes about this many passes over the data, and this many factorisations.
constexpr double kPassesOfOthers = 200;
constexpr double kFactorsOfOthers = 10;

/// Whether the domain is one simplex or one l1 ball.
bool has_columns_for_atoms(const Outline& outline) {
    return outline.polyhedral() && outline.runs.size() == 1 &&
           outline.runs[0].size == std::ssize(outline.lower) &&
           outline.upper[0] >= outline.runs[0].radius;
}

}  // namespace

bool Squares::suits(const Problem& problem) {
    return problem.is_smooth() && problem.count(Kind::oracle) == 0 &&
           problem.count(Kind::squares) > 0 &&
           (!problem.outline.polyhedral() || has_columns_for_atoms(problem.outline));
}

Squares::Squares(Proof& proof, WarmStart warm_start, Driver& driver)
    : proof_(proof),
      problem_(proof.problem()),
      context_(driver.context()),
      certificate_(driver.certificate()),
      tol_(driver.tol()),
      start_(std::move(warm_start)),
      of_columns_(has_columns_for_atoms(problem_.outline)),
      hull_(of_columns_ ? std::bind_front(&Squares::products_of_columns, this)
                        : products_by(std::bind_front(&Squares::bend, this), context_),
            context_) {}

void Squares::start() {
    if (start_.point) {
        if (of_columns_) split_into_columns(start_.point->x);
        price(proof_.offer_mixture(*start_.point).image);
        return;
    }
    // The origin need not be in the domain. Its tangent is a good guide all the same.
    price(problem_.image_of({problem_.cols()}, context_));
    start_.atoms = candidates();
    const bool holds_origin =
        of_columns_ && problem_.outline.runs[0].shape == Outline::Shape::l1_ball;
    if (holds_origin) start_.atoms[0] = {{problem_.cols()}};
    start_.weights = {1};
    const Atom first = proof_.offer_mixture(start_.atoms[0]);
    if (!holds_origin) price(first.image);
    proof_.offer_zero();
}

void Squares::split_into_columns(const SparseVector& x) {
    const Outline::Run& run = problem_.outline.runs[0];
    start_.atoms.clear();
    start_.weights.clear();
    if (run.shape == Outline::Shape::l1_ball) {
        start_.atoms.push_back({{x.size}});
        start_.weights.push_back(x.nonzeros() > 0 ? std::max(0.0, 1 - norm_1(x.values) / run.radius)
                                                  : 1);
    }
    for (Index k = 0; k < x.nonzeros(); ++k) {
        start_.atoms.push_back(
            {{x.size, {x.indices[k]}, {std::copysign(run.radius, x.values[k])}}});
        start_.weights.push_back(std::abs(x.values[k]) / run.radius);
    }
}

void Squares::price(std::span<const double> image) {
    Combination tangent{std::vector<double>(problem_.rows())};
    for (const Function& term : problem_.terms())
        term.subgradient(term.part_of(image), term.part_of(tangent.dual));
    tangent.complete(problem_, context_);
    vertex_ = proof_.offer_dual(tangent).point;
    slope_ = std::move(tangent.minorant.slope);
}

std::vector<Mixture> Squares::candidates() {
    std::vector<Mixture> atoms{vertex_};
    if (!of_columns_) return atoms;
    const Index stored = stored_in(problem_.terms());
    const auto batch = static_cast<Index>(kBatchPerRoot * std::sqrt(stored / problem_.rows()));
    for (SparseVector& point :
         problem_.domain->good_points(slope_, std::max({batch, kSmallestBatch, hull_.in_use()})))
        atoms.push_back({std::move(point)});
    return atoms;
}

bool Squares::is_affordable(Index added) const {
    if (!of_columns_) return true;
    const auto held = static_cast<double>(hull_.size() + added);
    const auto fresh = static_cast<double>(added);
    // The atoms in use are independent, and each that enters costs a pass over their products.
    const double used = std::min(held, static_cast<double>(problem_.rows()));
    double round = kStreamedProduct * std::min(fresh, used) * used * held;
    double others = 0;
    for (const Function& term : problem_.terms()) {
        const auto stored = static_cast<double>(term.map->matrix().stored());
        const auto shorter = static_cast<double>(std::min(term.size, problem_.cols()));
        // A factor fills in about as far as its lines are long.
        const double order = std::min(shorter, std::pow(stored / shorter, 2));
        round += static_cast<double>(term.size) * held * (1 + cholesky::kDenseProduct * fresh);
        others += kPassesOfOthers * stored +
                  kFactorsOfOthers *
                      (cholesky::Analysis::dense_cost(order) +
                       (term.map->matrix().dense() ? cholesky::kDenseProduct * stored * order : 0));
    }
    return round <= std::max(kQuickRound, others / 4);
}

StepReport Squares::step() {
    std::vector<Mixture> atoms = candidates();
    if (!is_affordable(std::ssize(atoms) + std::ssize(start_.atoms))) return {.stalled = true};
    if (hull_.size() == 0) hull_.start(std::exchange(start_.atoms, {}), start_.weights);
    const double gap_before = certificate_.gap();
    const Index added = hull_.add(std::move(atoms));
    constexpr double kShareOfTolerance = 1e-3;
    hull_.minimise(slope_, kShareOfTolerance *
                               std::min(gap_before, tol_ * std::abs(certificate_.objective())));
    const Index held = hull_.size();
    hull_.drop_idle(1);
    const Atom atom = proof_.offer_mixture(hull_.x());
    price(atom.image);

    idle_steps_ = certificate_.gap() < gap_before ? 0 : idle_steps_ + 1;
    // On a curved set each dimension takes some steps before any of them pays.
    const Index patience = of_columns_ || added == 0 ? 3 : 20 + hull_.size();
    return {.coreset_size = atom.x.nonzeros(), .active = held, .stalled = idle_steps_ > patience};
}

std::string Squares::stall_cause() const {
    const double rounding = kEpsilon * proof_.magnitude(norm_1(proof_.x().values));
    const bool vanished =
        certificate_.bound() <= 0 && std::abs(certificate_.objective()) <= rounding;
    return vanished ? std::string(kSeemsZero) : proof_.obstacle();
}

/// The objective's Hessian times a move.
std::vector<double> Squares::bend(const SparseVector& move) const {
    std::vector<double> bent(problem_.cols());
    for (const Function& term : problem_.terms()) {
        if (term.kind != Kind::squares || move.nonzeros() == 0) continue;
        std::vector<double> image(term.size);
        term.map->multiply(move, image, context_);
        for (Index i = 0; i < term.size; ++i) image[i] *= 2 * term.upper(i);
        term.map->add_rows(SparseVector::from_dense(image), bent, context_);
    }
    return bent;
}

/// The columns are read in strips of rows, so that tall data is not copied.
Block Squares::products_of_columns(std::span<const Mixture> atoms, Index first,
                                   const SparseVector& centre) const {
    std::vector<Index> cols;
    std::vector<double> factors;
    const auto list = [&](const SparseVector& point) {
        cols.push_back(point.nonzeros() > 0 ? point.indices[0] : 0);
        factors.push_back(point.nonzeros() > 0 ? point.values[0] : 0);
    };
    for (const Mixture& atom : atoms) list(atom.x);
    list(centre);
    const Index count = std::ssize(atoms);
    const Index height = Chunks::of(1, count, 64).length;
    Block rows(count - first, count);
    for (const Function& term : problem_.terms()) {
        for (Index top = 0; top < term.size && term.kind == Kind::squares; top += height) {
            context_.checkpoint();
            std::vector<Index> strip(std::min(height, term.size - top));
            std::iota(strip.begin(), strip.end(), top);
            Block images = term.map->gather(strip, cols, context_);
            Block weighted(count - first, images.cols());
            for (Index l = 0; l < count; ++l) {
                scale(images.row(l), factors[l]);
                add_scaled(images.row(l), -factors[count], images.row(count));
                for (Index i = 0; i < images.cols() && l >= first; ++i)
                    weighted(l - first, i) = -2 * term.upper(top + i) * images(l, i);
            }
            images.resize(count, images.cols());
            rows.subtract_product(weighted, images.transposed(), context_);
        }
    }
    return rows;
}

}  // namespace corewolfe::composite
