#include <utility>

#include "corewolfe/median.hpp"
#include "matrix/checks.hpp"
#include "median/coreset.hpp"
#include "median/corrective.hpp"
#include "median/model.hpp"
#include "median/span.hpp"
#include "median/strips.hpp"

namespace corewolfe {
namespace median {
namespace {

class CorrectiveIteration final : public DescentIteration {
public:
    CorrectiveIteration(const Points& points, const MedianResult* warm_start, Driver& driver)
        : DescentIteration(points, points.weighted, driver),
          points_(points),
          warm_start_(warm_start),
          driver_(driver) {}

    void start() override {
        if (warm_start_ == nullptr) {
            const auto start_in_span = [&] {
                Context& context = driver_.context();
                descent().resume(
                    points_.probe_combination(median_in_span(points_, context), context), {});
            };
            if (!suits_strips(points_.matrix()) || !driver_.within_time_limit(start_in_span))
                descent().start(points_);
            return;
        }
        descent().start_at(warm_start_->median);
        const Place anchor = warm_start_->dual.dense();
        if (anchor != warm_start_->median)
            offer_bound(points_.probe(anchor, driver_.context()), driver_.certificate());
    }

private:
    void settle() override { settle_coreset(points_, driver_.context(), driver_.certificate()); }

    const Points& points_;
    const MedianResult* warm_start_;
    Driver& driver_;
};

std::optional<Resume> resume_from(const MedianResult& earlier, const Points& points) {
    SparseVector x = earlier.x;
    const bool weighted = x.size == points.count() && std::ranges::all_of(x.indices, [&](Index i) {
                              return points.weight(i) > 0;
                          });
    if (!weighted || x.nonzeros() == 0 || std::ranges::min(x.values) <= 0) return std::nullopt;
    scale(x.values, 1 / norm_1(x.values));
    return Resume{std::move(x), earlier.iterations};
}

Result run(const Points& points, const Method& method, const MedianResult* warm_start,
           Driver& driver) {
    if (std::holds_alternative<Smoothing>(method)) reject_smoothing("the geometric median");
    if (std::holds_alternative<Corrective>(method)) {
        CorrectiveIteration iteration(points, warm_start, driver);
        return driver.run(iteration);
    }
    Model model(points, driver.context(), driver.certificate());
    if (warm_start == nullptr) return run_on_model(model, method, driver, std::nullopt);
    offer_bound(points.probe(warm_start->dual.dense(), driver.context()), driver.certificate());
    return run_on_model(model, method, driver, resume_from(*warm_start, points));
}

}  // namespace
}  // namespace median

GeometricMedian::GeometricMedian(const MatrixView& points, std::span<const double> weights)
    : points_(std::make_shared<median::Points>(median::check_points(points, weights))) {}

MedianResult solve(const GeometricMedian& problem, const Method& method, const Settings& settings,
                   const MedianResult* warm_start) {
    const median::Points& points = *problem.points_;
    if (warm_start != nullptr) {
        median::check_warm_start(warm_start->median, points.dimension());
        check_sparse_vector(warm_start->dual, points.dimension(), "warm_start.dual");
        check_sparse_vector(warm_start->x, warm_start->x.size, "warm_start.x");
    }
    Driver driver(settings);
    MedianResult result{
        median::run(points, method, warm_start, driver), driver.certificate().x().extras, {}};
    result.coreset_weights =
        median::coreset_weights(points, result.x, result.median, driver.context());
    return result;
}

}  // namespace corewolfe
