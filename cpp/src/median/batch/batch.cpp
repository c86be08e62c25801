#include "median/batch/batch.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "matrix/dense_matrix.hpp"
#include "median/batch/newton.hpp"
#include "median/batch/tile.hpp"
#include "median/corrective.hpp"

namespace corewolfe::median {
namespace {

Certificate descend_on(const Packed& packed, double tol) {
    const SmallCloud& cloud = packed.cloud;
    std::vector<double> rows(packed.points * cloud.dimension);
    for (Index k = 0; k < packed.points; ++k) {
        for (Index j = 0; j < cloud.dimension; ++j)
            rows[k * cloud.dimension + j] = cloud.coordinates[j * cloud.stride + k];
    }
    auto matrix = std::make_shared<DenseMatrix<double>>(std::move(rows), packed.points,
                                                        cloud.dimension, Layout::row_major);
    return descend(Points({std::move(matrix), 0}, {cloud.shares, cloud.shares + packed.points}),
                   tol);
}

/// Solves a run of problems on one thread.
class BatchWorker {
public:
    BatchWorker(const Batch& batch, const BatchOutput& output, const BatchLoops& loops, double tol)
        : batch_(batch), output_(output), tol_(tol), tile_(batch) {
        if (batch.dimension() <= kLargestNewtonDimension) newton_.emplace(loops, batch.dimension());
    }

    std::optional<BatchFault> run(Index begin, Index end) {
        const Index capacity = Tile::capacity(batch_);
        for (Index problem = begin; problem < end; ++problem) {
            if ((problem - begin) % capacity == 0)
                tile_.read(problem, std::min(capacity, end - problem));
            const Packed packed = tile_.pack(problem);
            if (packed.fault) return packed.fault;
            solve(problem, packed);
        }
        return std::nullopt;
    }

private:
    void solve(Index problem, const Packed& packed) {
        const auto median =
            output_.medians.subspan(problem * batch_.dimension(), batch_.dimension());
        const auto unscaled = [&](double value) {
            return packed.exponent == 0 ? value : std::ldexp(value, packed.exponent);
        };
        const auto write = [&](const std::vector<double>& place, double objective, double bound) {
            std::ranges::transform(place, median.begin(), unscaled);
            output_.objectives[problem] = unscaled(objective);
            output_.bounds[problem] = unscaled(std::min(bound, objective));
        };
        if (packed.points == 0) {
            constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
            std::ranges::fill(median, kNone);
            write({}, kNone, kNone);
        } else if (newton_ && newton_->solve(packed.cloud, tol_)) {
            write(newton_->median(), newton_->objective(), newton_->bound());
        } else {
            const Certificate found = descend_on(packed, tol_);
            write(found.x().extras, found.objective(), found.bound());
        }
    }

    const Batch& batch_;
    const BatchOutput& output_;
    double tol_;
    Tile tile_;
    std::optional<Newton> newton_;
};

}  // namespace

std::optional<BatchFault> solve_batch(const Batch& batch, const Settings& settings,
                                      const BatchOutput& output) {
    constexpr Index kTilesInRun = 16;
    Driver driver(settings);
    Context& context = driver.context();
    const Index capacity = Tile::capacity(batch);
    const Chunks runs{std::ssize(output.objectives), capacity > 1 ? kTilesInRun * capacity : 1};
    std::mutex mutex;
    std::optional<BatchFault> first_fault;
    const auto precedes_faults = [&](Index problem) {
        return !first_fault || problem < first_fault->problem;
    };
    context.for_each(runs, [&](Index /*run*/, Index begin, Index end) {
        if (const std::scoped_lock lock(mutex); !precedes_faults(begin)) return;
        auto fault =
            BatchWorker(batch, output, context.loops<BatchLoops>(), driver.tol()).run(begin, end);
        const std::scoped_lock lock(mutex);
        if (fault && precedes_faults(fault->problem)) first_fault = std::move(fault);
    });
    return first_fault;
}

}  // namespace corewolfe::median
