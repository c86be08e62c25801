// Composite problems, as Algorithm 1 sees them. The subproblem is solved through the linear oracle.
#include <algorithm>

#include "composite/master/vertex_search.hpp"

namespace corewolfe::composite {
namespace {

class Model final : public FrankWolfeModel {
public:
    Model(Proof& proof, const WarmStart& warm_start, Driver& driver)
        : proof_(proof),
          search_(proof, driver.context()),
          context_(driver.context()),
          certificate_(driver.certificate()),
          warm_start_(warm_start) {}

    [[nodiscard]] const ImageFunction& function() const override { return pieces_; }
    std::vector<double> image_of(const SparseVector& x) override {
        return proof_.problem().image_of(x, context_);
    }

    Start start() override {
        Atom atom = search_.start();
        const double radius = kRadiusPerGap * certificate_.gap() / pieces_.lipschitz();
        mixture_ = warm_start_.point.value_or(search_.master().x());
        search_.adopt(warm_start_);
        return {std::move(atom), radius};
    }

    Direction solve_subproblem(std::span<const double> image, double eps,
                               Subproblem kind) override {
        std::vector<Piece> near = pieces_.near(image, eps);
        if (kind == Subproblem::linear) {
            for (Piece& piece : near) piece.constant -= pieces_.value_of(piece, image);
        }
        const Index active = std::ranges::count_if(
            near, [](const Piece& piece) { return piece.lower < piece.upper; });
        Master& master = search_.master();
        master.load(master.x(), std::move(near));

        // On a curved domain this never ends exactly. The rate survives an error in proportion to
        // eps.
        constexpr double kAccuracy = 1e-3;
        constexpr Index kMostRounds = 1000;
        const double tolerance =
            kAccuracy * std::min(eps * pieces_.lipschitz(), certificate_.gap());
        Index rounds = 0;
        do {
            context_.checkpoint();
            // A step towards any feasible point is safe, and the next one starts afresh.
            if (!master.solve()) break;
        } while (search_.add_points(tolerance) && ++rounds < kMostRounds);
        return {aim_at(master.x()), active};
    }

    Direction smoothed_direction(std::span<const double> image, double radius, Index samples,
                                 Random& random) override {
        const Combination mean = pieces_.smoothed(image, radius, samples, random);
        return {aim_at(search_.minimise(mean)),
                mean.sources.empty() ? count_nonzeros(mean.dual) : samples};
    }

    void moved(double alpha) override {
        Mixture mean;
        mean.add_shares(1 - alpha, mixture_);
        mean.add_shares(alpha, aim_);
        mean.tidy_shares();
        mixture_ = std::move(mean);
    }

    void offer(const Iterate& x, std::span<const double> image, Certificate& certificate) override {
        // The running image has been through up to this many steps since it was last computed.
        constexpr Index kSteps = 64;
        const double value = function().value(image);
        const double size = proof_.magnitude(proof_.prover().reach());
        if (value == 0 || rounding_shows(size, kSteps * kSteps, value)) {
            proof_.offer_mixture({x.sparse(), mixture_.shares});
        } else if (certificate.accepts_x(value)) {
            proof_.offer_value({x.sparse(), mixture_.shares}, value);
        }
    }

    void finish() override { proof_.offer_zero(); }

private:
    Atom aim_at(Mixture point) {
        aim_ = std::move(point);
        return {aim_.x, image_of(aim_.x)};
    }

    Proof& proof_;
    VertexSearch search_;
    Pieces& pieces_ = search_.pieces();
    Context& context_;
    Certificate& certificate_;
    const WarmStart& warm_start_;
    Mixture mixture_;  // Its shares are the iterate's.
    Mixture aim_;
};

}  // namespace

Result solve_on_model(Proof& proof, const Method& method, const WarmStart& warm_start,
                      Driver& driver) {
    Model model(proof, warm_start, driver);
    std::optional<Resume> resume;
    if (warm_start.point) resume = {warm_start.point->x, warm_start.result->iterations};
    return run_on_model(model, method, driver, std::move(resume));
}

}  // namespace corewolfe::composite
