#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <future>

#include "cholesky/analysis.hpp"

namespace corewolfe::cholesky {

std::vector<std::int32_t> minimum_degree_order(const Pattern& pattern, Context& context) {
    // Only the pattern is read, and one triangle of it.
    const auto held =
        std::make_shared<Eigen::SparseMatrix<std::int8_t>>(pattern.size(), pattern.size());
    auto& upper = *held;
    upper.reserve((std::ssize(pattern.neighbours) + pattern.size()) / 2);
    std::vector<std::int32_t> column;
    for (Index j = 0; j < pattern.size(); ++j) {
        if (j % 1024 == 0) context.checkpoint();
        column.clear();
        std::ranges::copy_if(pattern.of(j), std::back_inserter(column),
                             [&](Index i) { return i <= j; });
        std::ranges::sort(column);
        upper.startVec(j);
        for (const Index i : column) upper.insertBack(i, j) = 1;
    }
    upper.finalize();
    std::packaged_task<std::vector<std::int32_t>()> task([held] {
        Eigen::AMDOrdering<std::int32_t>::PermutationType order;
        Eigen::AMDOrdering<std::int32_t>()(held->selfadjointView<Eigen::Upper>(), order);
        return std::vector<std::int32_t>(order.indices().begin(), order.indices().end());
    });
    auto order = task.get_future();
    // Eigen cannot be interrupted, and a large pattern may take it many seconds. That gets a thread
    // which owns all that it touches, so a solve that is stopped can leave it to finish alone.
    constexpr Index kQuick = 200'000;
    upper.nonZeros() < kQuick ? task() : std::thread(std::move(task)).detach();
    while (order.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready)
        context.checkpoint();
    return order.get();
}

}  // namespace corewolfe::cholesky
