// The default method where a term or the domain is known only by its oracle: the master, grown on
// both sides.
#include <algorithm>
#include <utility>

#include "composite/master/vertex_search.hpp"

namespace corewolfe::composite {
namespace {

constexpr Index kFewestPieces = 8;

/// Whether the origin is in the domain, and but for rounding is the mean of the point's atoms.
bool may_round_to_origin(const Mixture& point, const Outline& outline) {
    if (outline.has(Outline::Shape::simplex)) return false;
    const std::vector<double> x = point.x.dense();
    std::vector<double> sizes(x.size());
    for (const Mixture::Share& share : point.shares) {
        const SparseVector& atom = share.answer->point;
        for (Index k = 0; const Index j : atom.indices)
            sizes[j] = std::max(sizes[j], std::abs(atom.values[k++]));
    }
    for (Index j = 0; j < point.x.size; ++j) {
        if (outline.anchor(j) != 0 || (sizes[j] > 0 && std::abs(x[j]) > kEpsilon * sizes[j]))
            return false;
    }
    return true;
}

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(Proof& proof, const WarmStart& warm_start, Driver& driver)
        : proof_(proof),
          search_(proof, driver.context()),
          context_(driver.context()),
          certificate_(driver.certificate()),
          warm_start_(warm_start) {}

    void start() override {
        search_.start();
        search_.adopt(warm_start_);
    }

    StepReport step() override {
        if (!std::exchange(loaded_, true)) load();
        Master& master = search_.master();
        const double objective_before = certificate_.objective();
        const double bound_before = certificate_.bound();
        solved_ = master.solve();
        const Atom atom = proof_.offer_mixture(master.x());
        offer_origin_if_near(master.x());
        StepReport report{.coreset_size = atom.x.nonzeros(), .active = master.active()};

        // Anything nearer than this to the master's own value would change nothing.
        constexpr double kNegligibleShare = 1e-3;
        const double tolerance = kNegligibleShare * std::min(at_stake(), sharpness_);
        std::vector<Piece> pieces = missing_pieces(atom, tolerance);
        bool grew = search_.add_points(tolerance);
        grew = master.add_pieces(std::move(pieces)) || grew;

        const bool improved =
            certificate_.objective() < objective_before || certificate_.bound() > bound_before;
        idle_steps_ = improved ? 0 : idle_steps_ + 1;
        // Dropping without progress could cycle.
        if (improved) master.drop_idle();
        // On a curved set each dimension takes some steps before any of them pays.
        const Index patience = 200 + 10 * atom.x.size;
        const bool stuck = (!grew && !improved) || idle_steps_ > patience;
        report.stalled = !refocus() && stuck && !sharpen();
        return report;
    }

    void finish() override { proof_.offer_zero(); }

    [[nodiscard]] std::string stall_cause() const override {
        const std::string cause = proof_.obstacle();
        return cause.empty() && !solved_ ? std::string(kSimplexFailed) : cause;
    }

    [[nodiscard]] Index default_max_iter() const override { return 20'000; }

private:
    void load() {
        // Each is a row of the simplex's dense tableau.
        constexpr Index kMostWarmAtoms = 500;
        const std::vector<double> image = proof_.problem().image_of(proof_.x(), context_);
        const Index count = kFewestPieces + 2 * count_nonzeros(proof_.dual().dual);
        search_.master().load(proof_.best(), search_.pieces().missing(image, {}, 0, count));
        const Index parts =
            std::ssize(warm_start_.atoms) * std::ssize(proof_.problem().domain->factor_sizes());
        if (warm_start_.atoms.size() > 1 && parts <= kMostWarmAtoms)
            search_.master().hold(warm_start_.atoms);
    }

    /// Tangents would close in on an optimum at the origin for ever, since nothing there is
    /// rounding.
    void offer_origin_if_near(const Mixture& point) {
        constexpr double kNear = 1e-40;
        const SparseVector& x = point.x;
        if (x.nonzeros() > 0 && norm_1(x.values) <= kNear * proof_.prover().reach() &&
            may_round_to_origin(point, proof_.problem().outline))
            proof_.offer_mixture({{x.size}, point.shares});
    }

    std::vector<Piece> missing_pieces(const Atom& atom, double tolerance) {
        Pieces& source = search_.pieces();
        const Master& master = search_.master();
        std::vector<Piece> pieces =
            source.missing(atom.image, master.pieces(), tolerance, kFewestPieces + master.active());
        if (source.has_sources() && !pieces.empty()) {
            // The master's point jumps about too, and minorants near the best point matter more.
            constexpr double kShareOfLatest = 0.25;
            const Mixture between = proof_.best().towards(master.x(), kShareOfLatest);
            const std::vector<Piece> nearer = source.tangents(proof_.offer_mixture(between).image);
            pieces.insert(pieces.end(), nearer.begin(), nearer.end());
        }
        return pieces;
    }

    /// How much the objective may still gain. The gap alone would grow with the domain's width.
    [[nodiscard]] double at_stake() {
        const double terms = proof_.problem().is_norm()
                                 ? certificate_.objective()
                                 : proof_.magnitude(norm_1(proof_.x().values));
        return terms > 0 ? std::min(certificate_.gap(), terms) : certificate_.gap();
    }

    /// Keeps the master's unit in proportion to what is at stake. Returns whether it changed.
    bool refocus() {
        // The simplex resolves twelve digits of its unit, and about half are kept in hand.
        constexpr double kMostRatio = 1e7;
        constexpr Index kMostWidenings = 40;
        Master& master = search_.master();
        const bool too_fine = master.confined() && ++widenings_ <= kMostWidenings;
        if (!too_fine && !(at_stake() * kMostRatio < std::min(master.unit(), focused_at_)))
            return false;
        if (!too_fine) focused_at_ = at_stake();
        master.focus(proof_.best(), too_fine ? master.unit() * std::sqrt(kMostRatio) : at_stake());
        return true;
    }

    /// Nothing is missing and yet the gap is open. Returns false on giving up.
    bool sharpen() {
        constexpr int kMostSharpenings = 3;
        constexpr double kSharper = 1e-3;
        if (++sharpenings_ > kMostSharpenings) return false;
        const double objective = std::abs(certificate_.objective());
        sharpness_ =
            std::min({kSharper * sharpness_, at_stake(), objective > 0 ? objective : kInfinity});
        search_.master().focus(proof_.best(), sharpness_);
        search_.master().tighten();
        idle_steps_ = 0;
        return true;
    }

    Proof& proof_;
    VertexSearch search_;
    Context& context_;
    Certificate& certificate_;
    const WarmStart& warm_start_;
    bool loaded_ = false;
    bool solved_ = true;
    double sharpness_ = kInfinity;
    double focused_at_ = kInfinity;
    int sharpenings_ = 0;
    Index widenings_ = 0;
    Index idle_steps_ = 0;
};

}  // namespace

Result solve_by_master(Proof& proof, const WarmStart& warm_start, Driver& driver) {
    CorrectiveIteration iteration(proof, warm_start, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::composite
