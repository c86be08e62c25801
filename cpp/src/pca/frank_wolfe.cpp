// Sparse PCA, as Algorithm 1 sees it. It holds dense matrices on the features that screening
// leaves.
#include "engine/frank_wolfe.hpp"

#include <algorithm>
#include <cmath>

#include "engine/line_search.hpp"
#include "matrix/checks.hpp"
#include "pca/admm/screening.hpp"
#include "pca/methods.hpp"
#include "pca/witness.hpp"

namespace corewolfe::pca {
namespace {

constexpr Index kMostFeatures = 1000;

/// The image is U itself, row by row, and the function is the objective's negative.
class Model final : public FrankWolfeModel, ImageFunction {
public:
    Model(const Covariance& covariance, Driver& driver)
        : covariance_(covariance),
          context_(driver.context()),
          certificate_(driver.certificate()),
          tol_(driver.tol()),
          admm_(context_) {
        const auto clusters = screen(covariance, kMostFeatures * kMostFeatures / 2, context_);
        features_ = {std::ranges::max_element(covariance.variances()) -
                     covariance.variances().begin()};
        for (const Cluster& cluster : clusters.value_or(std::vector<Cluster>{})) {
            std::ranges::copy_if(cluster.features, std::back_inserter(features_),
                                 [first = features_[0]](Index i) { return i != first; });
        }
        if (!clusters || count() > kMostFeatures) {
            reject("FrankWolfe works densely on at most ", kMostFeatures,
                   " linked features, and this rho leaves more; use Corrective");
        }
        penalties_ = covariance.penalties(features_);
        admm_.covariance = covariance.block(features_, features_, context_);
        for (Index k = 0; k < count(); ++k)
            admm_.covariance(k, k) = covariance.variances()[features_[k]];
        for (Block* matrix : {&admm_.low, &admm_.high, &admm_.centre, &admm_.y})
            matrix->resize(count(), count());
        for_each_entry([&](Index i, Index j, Index) {
            admm_.y(i, j) =
                i == j ? penalties_(i, j)
                       : std::clamp(admm_.covariance(i, j), -penalties_(i, j), penalties_(i, j));
        });
        admm_.fit();
    }

    [[nodiscard]] const ImageFunction& function() const override { return *this; }
    std::vector<double> image_of(const SparseVector& x) override { return x.dense(); }
    [[nodiscard]] double value(std::span<const double> image) const override {
        return -objective_of(square(image), admm_.covariance, penalties_);
    }

    void offer(const Iterate& x, std::span<const double> image, Certificate& certificate) override {
        pca::offer(square(x.sparse().dense()), features_, -value(image), covariance_.size(),
                   certificate);
    }

    [[nodiscard]] Index coreset_size(const Iterate& x) const override {
        Index used = 0;
        for (Index i = 0; i < count(); ++i) used += x[i * count() + i] > 0 ? 1 : 0;
        return used;
    }

    Start start() override {
        offer_best_alone(covariance_, certificate_);
        offer_bound();
        const SparseVector x{count() * count(), {0}, {1}};
        // U's entries are about the inverse of the number of features in use, whatever the data's
        // scale.
        constexpr double kRadius = 0.05;
        return {{x, x.dense()}, kRadius};
    }

    /// An earlier solution, if it lies on these features.
    [[nodiscard]] std::optional<SparseVector> lowered(const SparseVector& x) const {
        const auto [used, u] = dense_part(x, covariance_.size());
        std::vector<Index> positions;
        for (const Index feature : used)
            positions.push_back(std::ranges::find(features_, feature) - features_.begin());
        if (positions.empty() || std::ranges::count(positions, count()) > 0) return std::nullopt;
        SparseVector flat{count() * count()};
        for (Index k = 0; k < u.rows(); ++k) {
            for (Index l = 0; l < u.cols(); ++l)
                flat.push(positions[k] * count() + positions[l], u(k, l));
        }
        return flat;
    }

    [[nodiscard]] double line_search(std::span<const double> from,
                                     std::span<const double> to) const override {
        KinkedLine line;
        for_each_entry([&](Index i, Index j, Index at) {
            line.add_slope(admm_.covariance(i, j) * (from[at] - to[at]));
            line.add_magnitude(penalties_(i, j), from[at], to[at]);
        });
        return line.minimiser();
    }

    /// The box T frees Y where U is within eps of zero. ADMM carries on from the last subproblem,
    /// until its own gap is small beside the outer gap.
    Direction solve_subproblem(std::span<const double> u, double eps, Subproblem kind) override {
        constexpr int kStepsPerCheck = 10;
        constexpr int kMostChecks = 100;
        constexpr double kAccuracy = 0.02;
        Index active = 0;
        for_each_entry([&](Index i, Index j, Index at) {
            const double limit = penalties_(i, j);
            admm_.low(i, j) = i == j || u[at] > eps ? limit : -limit;
            admm_.high(i, j) = i != j && u[at] < -eps ? -limit : limit;
            admm_.centre(i, j) = kind == Subproblem::linear ? u[at] : 0;
            active += admm_.low(i, j) < admm_.high(i, j) ? 1 : 0;
        });
        std::vector<double> vertex(u.size());
        for (int check = 0; check < kMostChecks; ++check) {
            admm_.run(kStepsPerCheck);
            const Block z = admm_.solution().expanded(context_);
            const Block residual = admm_.residual();
            refine(residual, kLeadingPairs, kEstimateSteps, leading_, context_);
            double gap = leading_.values[0];
            for_each_entry([&](Index i, Index j, Index at) {
                vertex[at] = z(std::min(i, j), std::max(i, j));
                const double offset = vertex[at] - admm_.centre(i, j);
                gap +=
                    ((offset > 0 ? admm_.high(i, j) : admm_.low(i, j)) - admm_.y(i, j)) * offset -
                    residual(i, j) * vertex[at];
            });
            if (gap <= kAccuracy * certificate_.gap()) break;
        }
        offer_bound();
        return {Atom{SparseVector::from_dense(vertex), vertex}, active};
    }

private:
    static constexpr Index kLeadingPairs = 4;
    static constexpr int kEstimateSteps = 20;

    [[nodiscard]] Index count() const { return std::ssize(features_); }

    template <class Visitor>
    void for_each_entry(const Visitor& visit) const {
        for (Index i = 0; i < count(); ++i) {
            for (Index j = 0; j < count(); ++j) visit(i, j, i * count() + j);
        }
    }

    [[nodiscard]] Block square(std::span<const double> flat) const {
        Block u(count(), count());
        for_each_entry([&](Index i, Index j, Index at) { u(i, j) = flat[at]; });
        return u;
    }

    void offer_bound() {
        const Block residual = admm_.residual();
        refine(residual, kLeadingPairs, kEstimateSteps, leading_, context_);
        const double estimate = leading_.values[0];
        if (!certificate_.accepts_dual(estimate)) return;
        SparseVector dual{covariance_.size() * covariance_.size()};
        for_each_entry([&](Index i, Index j, Index) {
            if (i != j) dual.push(features_[i] * covariance_.size() + features_[j], residual(i, j));
        });
        offer_dual(covariance_, std::move(dual),
                   proven_top(residual, estimate, tol_ / 8 * std::abs(estimate), context_),
                   certificate_);
    }

    const Covariance& covariance_;
    Context& context_;
    Certificate& certificate_;
    double tol_;
    std::vector<Index> features_;
    Block penalties_;
    Admm admm_;
    Eigenpairs leading_;
};

}  // namespace

Result solve_on_model(const Covariance& covariance, const Method& method,
                      const PcaResult* warm_start, Driver& driver) {
    Model model(covariance, driver);
    std::optional<Resume> resume;
    if (warm_start != nullptr) {
        const SparseVector u = SparseVector::from_dense(warm_start->component);
        const bool factored = warm_start->x.size == 0;
        if (factored && u.nonzeros() > kMostFeatures)
            return run_on_model(model, method, driver, {});
        if (std::optional<SparseVector> x =
                model.lowered(factored ? outer_product(u) : warm_start->x))
            resume = {std::move(*x), warm_start->iterations};
    }
    return run_on_model(model, method, driver, std::move(resume));
}

}  // namespace corewolfe::pca
