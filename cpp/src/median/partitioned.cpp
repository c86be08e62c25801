#include "median/partitioned.hpp"

#include <utility>

#include "matrix/checks.hpp"
#include "median/corrective.hpp"

namespace corewolfe::median {
namespace {

class PartitionedIteration final : public DescentIteration {
public:
    PartitionedIteration(const RemotePoints& points, const Partitioned::Opening& opening,
                         const Place* warm_start, Driver& driver)
        : DescentIteration(points, points.count(), driver),
          points_(points),
          opening_(opening),
          warm_start_(warm_start),
          context_(driver.context()),
          certificate_(driver.certificate()) {}

    void start() override {
        descent().resume(opening_.probe, opening_.memory);
        certificate_.offer_x(opening_witness());
    }

    StepReport step() override {
        if (const Place* place = std::exchange(warm_start_, nullptr)) descent().start_at(*place);
        return DescentIteration::step();
    }

    /// Those of the points in x from the solution, if a pass has listed them.
    [[nodiscard]] const std::vector<double>& distances() const { return distances_; }

private:
    [[nodiscard]] Witness opening_witness() const {
        return {opening_.probe.value, opening_.x, opening_.probe.place};
    }

    void settle() override {
        if (certificate_.x().vector.nonzeros() > 0) return;
        // In few dimensions, the points held can be tried in no time to speak of.
        constexpr Index kQuickDimension = 200;
        try {
            if (points_.dimension() <= kQuickDimension) {
                const double left = context_.seconds_left();
                context_.clear_deadline();
                if (reduce(certificate_.x(), 0)) return;
                context_.set_deadline(context_.seconds() + left);
            }
            constexpr int kMostPasses = 30;
            if (reduce(certificate_.x(), kMostPasses)) return;
            take_weiszfeld_step(kMostPasses);
        } catch (const OutOfTime&) {
            certificate_.replace(opening_witness(), certificate_.dual());
        }
    }

    /// Offers the solution with an x among the points held, fetching more if they do not surround
    /// it.
    bool reduce(Witness solution, int most_passes) {
        if (points_.dimension() > kLargestReducedDimension) return false;
        for (int passes = 0;; ++passes) {
            auto [x, prices] = balance(points_.held(false), solution.extras, {}, context_);
            if (x) {
                solution.vector = points_.renumbered(std::move(*x));
                certificate_.replace(std::move(solution), certificate_.dual());
                return true;
            }
            if (passes == most_passes) return false;
            const Index before = points_.held_count();
            BlockRequest request = points_.request(BlockRequest::Kind::price, solution.extras);
            request.prices = std::move(prices);
            points_.ask(request, context_);
            if (points_.held_count() == before) return false;
        }
    }

    /// The place may lie just outside the points' hull. This step lands inside, and only rounding
    /// can make it worse.
    void take_weiszfeld_step(int most_passes) {
        const Place place = certificate_.x().extras;
        const WeiszfeldSums sums = points_.sums_at(place, 0, context_);
        Place next = place;
        add_scaled(next, 1 / sums.stiffness, sums.force);
        const Probe probe = points_.probe(next, context_);
        offer_bound(probe, certificate_);
        const double value = probe.value;
        if (reduce({value, {}, next}, most_passes)) return;
        BlockRequest request = points_.request(BlockRequest::Kind::list, place);
        request.next = next;
        BlockReply listing = points_.ask(request, context_);
        scale(listing.x.values, 1 / norm_1(listing.x.values));
        distances_ = std::move(listing.distances);
        certificate_.replace({value, std::move(listing.x), next}, certificate_.dual());
    }

    const RemotePoints& points_;
    const Partitioned::Opening& opening_;
    const Place* warm_start_;
    Context& context_;
    Certificate& certificate_;
    std::vector<double> distances_;
};

}  // namespace

Partitioned::Partitioned(partition::Budget budget, double total_weight, const partition::Pass& pass)
    : budget_(budget), total_weight_(total_weight) {
    Context context;
    const RemotePoints points(budget_, total_weight_, pass, held_);
    check_scales(points.ask(points.request(BlockRequest::Kind::sample, {}), context).magnitude,
                 total_weight);
    const Points sample = points.held(true);
    Certificate certificate;
    opening_.memory = Descent::explore(sample, context, certificate);
    settle_coreset(sample, context, certificate);
    opening_.x = points.renumbered(certificate.x().vector);
    opening_.probe = points.probe(certificate.x().extras, context);
}

MedianResult Partitioned::solve(const partition::Pass& pass, const Settings& settings,
                                const Place* warm_start) const {
    if (warm_start != nullptr) check_warm_start(*warm_start, budget_.data.cols);
    Driver driver(settings);
    Members held = held_;
    const RemotePoints points(budget_, total_weight_, pass, held);
    PartitionedIteration iteration(points, opening_, warm_start, driver);
    MedianResult result{driver.run(iteration), driver.certificate().x().extras, {}};
    std::vector<double> distances = iteration.distances();
    for (Index k = std::ssize(distances); k < result.x.nonzeros(); ++k) {
        Place offset = points.point(result.x.indices[k], driver.context());
        add_scaled(offset, -1, result.median);
        distances.push_back(norm_2(offset));
    }
    result.coreset_weights = weights_at_distances(result.x, std::move(distances));
    return result;
}

}  // namespace corewolfe::median
