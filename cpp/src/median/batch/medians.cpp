// The public way into a batch: typed views, checked against the lengths of their arrays.
#include <algorithm>
#include <limits>

#include "corewolfe/median.hpp"
#include "engine/driver.hpp"
#include "matrix/checks.hpp"
#include "median/batch/batch.hpp"

namespace corewolfe::median {
namespace {

using Triple = std::array<Index, 3>;

template <class Value>
Triple checked_strides(const StackView<Value>& view) {
    const auto [sets, count, dimension] = view.shape;
    const auto refuse = [&, shape = view.shape] {
        reject("points has ", view.values.size(), " values for a shape of ", shape[0], " x ",
               shape[1], " x ", shape[2], view.strides ? " with its strides" : "");
    };
    // In doubles nothing overflows, and the length of any array is exact.
    const auto real = [](Index number) { return static_cast<double>(number); };
    const double size = real(sets) * real(count) * real(dimension);
    constexpr double kMostValues = 1e15;
    // An empty axis must not hide the others, which still size the results and the tiles.
    if (sets < 0 || count < 0 || dimension < 1 ||
        (real(sets) + 1) * (real(count) + 1) * real(dimension) > kMostValues)
        refuse();
    if (!view.strides) {
        if (size != real(std::ssize(view.values))) refuse();
        return {count * dimension, dimension, 1};
    }
    Triple strides = *view.strides;
    double last = 0;
    for (int axis = 0; axis < 3; ++axis) {
        if (strides[axis] < 0) reject("points has a negative stride, ", strides[axis]);
        if (size == 0 || view.shape[axis] == 1) strides[axis] = 0;
        last += real(view.shape[axis] - 1) * real(strides[axis]);
    }
    if (size > 0 && last >= real(std::ssize(view.values))) refuse();
    return strides;
}

template <class Value>
Stack stack_of(std::span<const Value> values, const Triple& strides) {
    Stack stack{std::as_bytes(values).data(), Stack::type_of<Value>(), {}};
    for (const Index stride : strides) stack.strides.push_back(stride * Index{sizeof(Value)});
    return stack;
}

template <class Value>
Batch batch_of(const StackView<Value>& view, const StackOptions& options) {
    const Triple strides = checked_strides(view);
    const auto [sets, count, dimension] = view.shape;
    Batch batch{{sets, count, dimension}, stack_of(view.values, strides), {}, {}};
    if (!options.mask.empty()) {
        check_length(std::ssize(options.mask), std::ssize(view.values), "mask", "values in points");
        batch.mask = stack_of(options.mask, strides);
    }
    if (!options.weights.empty()) {
        const bool shared = std::ssize(options.weights) == count;
        if (!shared)
            check_length(std::ssize(options.weights), sets * count, "weights", "points in all");
        batch.weights = stack_of(options.weights, {shared ? 0 : count, 1, 0});
    }
    if (!options.nodata) return batch;
    // A float stack holds the value rounded.
    const bool rounds = std::is_same_v<Value, float> &&
                        std::abs(*options.nodata) <= std::numeric_limits<float>::max();
    batch.nodata = {rounds ? static_cast<float>(*options.nodata) : *options.nodata};
    return batch;
}

}  // namespace
}  // namespace corewolfe::median

namespace corewolfe {

Medians geometric_medians(const PointStack& points, const StackOptions& options,
                          const Settings& settings) {
    const median::Batch batch =
        std::visit([&](const auto& view) { return median::batch_of(view, options); }, points);
    const Index sets = batch.shape[0];
    Medians found{std::vector<double>(sets * batch.dimension()), std::vector<double>(sets),
                  std::vector<double>(sets), std::vector<bool>(sets)};
    if (const auto fault =
            solve_batch(batch, settings, {found.medians, found.objectives, found.bounds}))
        reject(fault->cause, " at set ", fault->problem, ", point ", fault->point);
    const double tol = settings.tol.value_or(kDefaultTol);
    for (Index k = 0; k < sets; ++k)
        found.converged[k] = found.objectives[k] - found.bounds[k] <= tol * found.bounds[k];
    return found;
}

}  // namespace corewolfe
