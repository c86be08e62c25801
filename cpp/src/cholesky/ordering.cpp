#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "cholesky/analysis.hpp"

namespace corewolfe::cholesky {

std::vector<std::int32_t> minimum_degree_order(const Pattern& pattern) {
    // Only the pattern is read, and one triangle of it.
    Eigen::SparseMatrix<std::int8_t> upper(pattern.size(), pattern.size());
    upper.reserve((std::ssize(pattern.neighbours) + pattern.size()) / 2);
    std::vector<std::int32_t> column;
    for (Index j = 0; j < pattern.size(); ++j) {
        column.clear();
        std::ranges::copy_if(pattern.of(j), std::back_inserter(column),
                             [&](Index i) { return i <= j; });
        std::ranges::sort(column);
        upper.startVec(j);
        for (const Index i : column) upper.insertBack(i, j) = 1;
    }
    upper.finalize();
    Eigen::AMDOrdering<std::int32_t>::PermutationType order;
    Eigen::AMDOrdering<std::int32_t>()(upper.selfadjointView<Eigen::Upper>(), order);
    return {order.indices().begin(), order.indices().end()};
}

}  // namespace corewolfe::cholesky
