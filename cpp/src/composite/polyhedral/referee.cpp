#include "composite/polyhedral/referee.hpp"

#include <utility>

#include "matrix/sparse_vector.hpp"
#include "piecewise/proof/projection.hpp"

namespace corewolfe::composite {
namespace {

// In the program's units: a column that can go further than the first magnifies the rounding of a
// plain sum too much, and a value under the second is a rounded zero.
constexpr double kWide = 1e4;
constexpr double kDust = 1e-12;
// An offer goes over the rows and the columns several times, and the engines pace theirs by that.
constexpr double kPassesOfOffer = 3;

}  // namespace

Referee::Referee(const Translation& translation, Proof& proof, double tol, Context& context,
                 Certificate& certificate)
    : Judge(tol, certificate),
      translation_(translation),
      problem_(proof.problem()),
      proof_(proof),
      context_(context) {
    const piecewise::Terms& terms = translation.program().terms;
    exacting_ = !problem_.outline.bounded();
    for (Index j = 0; j < problem_.cols() && !exacting_; ++j)
        exacting_ = problem_.outline.boxed[j] && terms.reach(j, 1) + terms.reach(j, -1) > kWide;
    adopt_point();
}

void Referee::adopt_point() {
    fit_ = translation_.fit_of(proof_.x(), context_);
    if (!inside_ && proof_.feasible() && !problem_.constraints().empty())
        inside_ = {proof_.x(), problem_.image_of(proof_.x(), context_)};
}

void Referee::start_at_centres() {
    std::vector<double> x = proof_.prover().minimize(std::vector<double>(problem_.cols())).dense();
    for (Index j = 0; j < problem_.cols(); ++j) {
        if (problem_.outline.boxed[j]) x[j] = translation_.folding().column(j).centre;
    }
    SparseVector point = SparseVector::from_dense(x);
    fit_ = translation_.fit_of(point, context_);
    if (!same_entries(point, proof_.x())) proof_.offer_point(std::move(point));
}

void Referee::offer(const piecewise::Trial& trial, bool is_vertex) {
    const std::optional<SparseVector> x = translation_.point_of(trial.fit);
    if (!x) return;
    fit_ = trial.fit;
    spent_ += kPassesOfOffer * piecewise::pass_cost(translation_.program().matrix());
    if (offer_cleaned(trial.fit, *x, kDust)) return;
    Atom atom = proof_.offer_point(*x, is_vertex);
    // Squares that are zero at the optimum reach it slowly, and leave coarser dust.
    if (!closed() && is_out_of_digits()) offer_cleaned(trial.fit, *x, 1e4 * kDust);
    if (problem_.constraints().empty() || closed()) return;
    if (inside_) {
        offer_between(atom, *inside_);
    } else if (proof_.feasible()) {
        inside_ = std::move(atom);
    }
}

/// Returns whether that closed the gap.
bool Referee::offer_cleaned(const piecewise::Fit& fit, const SparseVector& x, double dust) {
    const std::optional<SparseVector> cleaned = translation_.point_of(fit, dust);
    if (!cleaned || cleaned->values == x.values) return false;
    proof_.offer_point(*cleaned, true);
    return closed();
}

/// A point that misses only inequalities meets them on its way to one that has room.
void Referee::offer_between(const Atom& atom, const Atom& inside) {
    double share = 0;
    for (const Function& constraint : problem_.constraints()) {
        for (Index i = 0, k = constraint.first; i < constraint.size; ++i, ++k) {
            const double lower = constraint.limit(i, -1);
            const double upper = constraint.limit(i, 1);
            const double miss = atom.image[k] - std::clamp(atom.image[k], lower, upper);
            if (miss != 0 && lower < upper)
                share = std::max(share, std::abs(miss / (atom.image[k] - inside.image[k])));
        }
    }
    share *= 1 + 1e-6;
    if (!(share > 0 && share < 1)) return;
    SparseVector between{atom.x.size};
    append(between, 1 - share, atom.x);
    append(between, share, inside.x);
    std::vector<double> x = between.dense();
    for (Index j = 0; j < problem_.cols(); ++j)
        x[j] = std::clamp(x[j], problem_.outline.lower[j], problem_.outline.upper[j]);
    proof_.offer_point(SparseVector::from_dense(x));
}

double Referee::offer_dual(const SparseVector& z) {
    const double bound = offer_exactly_this(z);
    // A column is forgiven only the rounding of its own terms, so dust that is alone there must go.
    if (closed() || (std::isfinite(bound) && !proof_.at_zero())) return bound;
    SparseVector swept = z;
    const double dust = kDust * std::max(1.0, piecewise::typical_size(z.values));
    std::ranges::replace_if(swept.values, [&](double value) { return std::abs(value) < dust; }, 0);
    return swept.values == z.values ? bound : std::max(bound, offer_exactly_this(swept));
}

double Referee::offer_exactly_this(const SparseVector& z) {
    spent_ += kPassesOfOffer * piecewise::pass_cost(translation_.program().matrix());
    const Folding& folding = translation_.folding();
    const Index cols = problem_.cols();
    Combination combination{translation_.dual_of(z)};
    std::vector<ExactEntry> sums;
    if (exacting_) {
        sums = combination.exactly(problem_.functions, cols, context_);
        if (const double share = folding.share_held(sums); share < 1) {
            SparseVector shrunk = z;
            scale(shrunk.values, share);
            combination.dual = translation_.dual_of(shrunk);
            // The old sums go first, since a large problem's memory peaks here.
            sums = std::vector<ExactEntry>();
            sums = combination.exactly(problem_.functions, cols, context_);
        }
    } else {
        combination.complete(problem_, context_);
        sums.resize(cols + 1);
        for (Index j = 0; j < cols; ++j) sums[j].high = combination.minorant.slope[j];
    }
    folding.complete(combination.dual, sums, translation_.pulls_of(z));
    combination.minorant = {std::vector<double>(cols), sums.back().value()};
    for (Index j = 0; j < cols; ++j) combination.minorant.slope[j] = sums[j].value();
    return exacting_ ? proof_.offer_dual(combination, sums) : proof_.offer_dual(combination).bound;
}

void Referee::offer_as_is(SparseVector z, const piecewise::Sums& /*exact*/) { offer_dual(z); }

void Referee::offer(SparseVector z, std::vector<double> /*image*/,
                    std::optional<piecewise::Sums> /*exact*/) {
    const piecewise::Program& program = translation_.program();
    // A projection may push other columns over, and takes its own rounding from the last image.
    constexpr int kMostProjections = 3;
    for (int k = 0;; ++k) {
        const bool lost = std::isinf(offer_dual(z)) || (k < 2 && problem_.outline.bounded());
        if (!exacting_ || !lost || closed() || k == kMostProjections) return;
        std::vector<ExactEntry> sums;
        piecewise::add_image(program, z, sums, context_);
        std::vector<double> image(sums.size());
        std::ranges::transform(sums, image.begin(), &ExactEntry::value);
        const double cost = piecewise::project(program, fit_, image, z, true, context_);
        if (cost == 0) return;
        spent_ += cost;
    }
}

}  // namespace corewolfe::composite
