// The corrective method for sparse PCA: each cluster that could still hold the optimum takes a
// step.
#include <algorithm>

#include "pca/cluster_solver.hpp"
#include "pca/methods.hpp"

namespace corewolfe::pca {
namespace {

class CorrectiveIteration final : public Iteration {
public:
    CorrectiveIteration(const Covariance& covariance, const PcaResult* warm_start, Driver& driver)
        : covariance_(covariance),
          warm_start_(warm_start),
          driver_(driver),
          certificate_(driver.certificate()) {}

    void start() override {
        offer_best_alone(covariance_, certificate_);
        // From data, screening is long enough that the time limit must be able to end it.
        covariance_.from_data() ? offer_trace_bound(covariance_, certificate_) : open();
    }

    StepReport step() override {
        constexpr Index kPatience = 30;
        if (!opened_) open();
        const double gap_before = certificate_.gap();
        const auto is_open = [&](const ClusterSolver& solver) {
            const double objective = certificate_.objective();
            return !solver.outgrown() &&
                   solver.bound() > objective + driver_.tol() * std::min(std::abs(objective),
                                                                         std::abs(solver.bound()));
        };
        Index active = 0;
        Index growth = 0;
        for (ClusterSolver& solver : solvers_) {
            growth -= solver.working_size();
            if (is_open(solver)) solver.step(driver_.tol(), certificate_);
            growth += solver.working_size();
            active += solver.working_size();
        }
        offer_bound();
        idle_steps_ = certificate_.gap() < gap_before || growth > 0 ? 0 : idle_steps_ + 1;
        const Index used =
            std::ssize(dense_part(certificate_.x().vector, covariance_.size()).first);
        return {used, active, idle_steps_ > kPatience || std::ranges::none_of(solvers_, is_open)};
    }

    [[nodiscard]] std::string stall_cause() const override {
        if (screening_.complete && std::ranges::none_of(solvers_, &ClusterSolver::outgrown))
            return {};
        return "a rho this small needs more than the limit of 2000 features at once; raise rho or "
               "tol";
    }

    [[nodiscard]] Index default_max_iter() const override { return 1000; }

private:
    void open() {
        screening_ = screen(covariance_, driver_.context());
        // The clusters most likely to hold the optimum go first, and may spare the others a step.
        std::vector<ClusterSolver> solvers;
        solvers.reserve(screening_.clusters.size());
        for (const Cluster& cluster : screening_.clusters)
            solvers.emplace_back(covariance_, cluster, driver_.context());
        std::vector<Index> order = all_indices(std::ssize(solvers));
        std::ranges::stable_sort(order, std::greater{},
                                 [&](Index k) { return solvers[k].bound(); });
        for (const Index k : order) {
            solvers_.push_back(std::move(solvers[k]));
            if (warm_start_ != nullptr) solvers_.back().adopt(*warm_start_);
        }
        opened_ = true;
        offer_bound();
    }

    void offer_bound() {
        if (!screening_.complete) return;
        double bound = -kInfinity;
        for (const ClusterSolver& solver : solvers_) bound = std::max(bound, solver.bound());
        if (bound == offered_) return;
        offered_ = bound;
        SparseVector dual{covariance_.size() * covariance_.size()};
        for (const ClusterSolver& solver : solvers_) solver.append_dual(dual);
        offer_dual(covariance_, std::move(dual), bound, certificate_);
    }

    const Covariance& covariance_;
    const PcaResult* warm_start_;
    Driver& driver_;
    Certificate& certificate_;
    Screening screening_;
    std::vector<ClusterSolver> solvers_;
    bool opened_ = false;
    double offered_ = kInfinity;
    Index idle_steps_ = 0;
};

}  // namespace

Result solve_correctively(const Covariance& covariance, const PcaResult* warm_start,
                          Driver& driver) {
    CorrectiveIteration iteration(covariance, warm_start, driver);
    return driver.run(iteration);
}

}  // namespace corewolfe::pca
