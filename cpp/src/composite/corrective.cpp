// The fully corrective method for composite problems: the master, grown on both sides.
#include <algorithm>

#include "composite/vertex_search.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

constexpr Index kFewestPieces = 8;

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(const Problem& problem, const Result* warm_start, Driver& driver)
        : search_(problem, driver.context(), driver.certificate()),
          certificate_(driver.certificate()),
          warm_start_(warm_start),
          from_oracle_(!problem.map) {}

    void start() override {
        Atom base = search_.start();
        if (warm_start_ != nullptr) {
            search_.adopt(*warm_start_);
            base = search_.evaluate(certificate_.x().vector);
        }
        const Index count = kFewestPieces + 2 * certificate_.dual().vector.nonzeros();
        search_.master().load(base.x, search_.pieces().highest(base.image, -kInfinity, count));
    }

    StepReport step() override {
        Master& master = search_.master();
        const double gap_before = certificate_.gap();
        master.solve();
        const Atom atom = search_.evaluate(master.x());
        const StepReport report{.coreset_size = atom.x.nonzeros(), .active = master.active()};

        // Anything nearer than this to the master's own value would change nothing.
        constexpr double kNegligibleShare = 1e-3;
        const double tolerance = kNegligibleShare * std::min(certificate_.gap(), gap_before);
        std::vector<Piece> pieces = missing_pieces(atom, tolerance);
        bool grew = search_.add_points(tolerance);
        grew = master.add_pieces(std::move(pieces)) || grew;
        // Dropping without progress could cycle.
        if (certificate_.gap() < gap_before) master.drop_idle();
        return {report.coreset_size, report.active,
                !grew && !(certificate_.gap() < gap_before) && !sharpen()};
    }

    [[nodiscard]] Index default_max_iter() const override { return 20'000; }

private:
    std::vector<Piece> missing_pieces(const Atom& atom, double tolerance) {
        Pieces& source = search_.pieces();
        const Master& master = search_.master();
        if (!source.is_maximum()) return {};
        double level = -kInfinity;
        for (const Piece& piece : master.pieces())
            level = std::max(level, source.value_of(piece, atom.image));
        std::vector<Piece> pieces =
            source.highest(atom.image, level + tolerance, kFewestPieces + master.active());
        if (from_oracle_ && !pieces.empty()) {
            // The master's point jumps about too, and minorants near the best point matter more.
            constexpr double kShareOfLatest = 0.25;
            SparseVector between{atom.x.size};
            append(between, 1 - kShareOfLatest, certificate_.x().vector);
            append(between, kShareOfLatest, atom.x);
            const std::vector<Piece> nearer =
                source.near(search_.evaluate(canonical(between)).image, 0);
            pieces.insert(pieces.end(), nearer.begin(), nearer.end());
        }
        return pieces;
    }

    /// Nothing is missing and yet the gap is open. Returns false on giving up.
    bool sharpen() {
        constexpr int kMostSharpenings = 3;
        constexpr double kErrorsInGap = 64;
        search_.master().sharpen();
        if (++sharpenings_ <= kMostSharpenings) return true;
        certificate_.set_rounding_level(
            kErrorsInGap * (search_.rounding() + kEpsilon * std::abs(certificate_.objective())));
        return false;
    }

    VertexSearch search_;
    Certificate& certificate_;
    const Result* warm_start_;
    bool from_oracle_;
    int sharpenings_ = 0;
};

}  // namespace

Result solve_correctively(const Problem& problem, const Result* warm_start, Driver& driver) {
    CorrectiveIteration iteration(problem, warm_start, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::composite
