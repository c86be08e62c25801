#include "cut/grid/problem.hpp"

#include <algorithm>

#include "cut/grid/geometry.hpp"
#include "matrix/checks.hpp"

namespace corewolfe::cut {
namespace {

flow::Lattice checked_lattice(const Geometry& geometry, std::span<const double> weights) {
    const Index steps = geometry.steps();
    check_length(std::ssize(weights), geometry.nodes() * steps, "weights",
                 "pairs of a pixel and a step");
    // What lies outside the runs leaves the grid. Runs come in order for each step.
    std::vector<Index> checked(steps);
    const auto check_up_to = [&](Index j, Index end) {
        for (Index v = checked[j]; v < end; ++v) {
            if (weights[v * steps + j] != 0)
                reject("weights must be 0 at pixel ", v, ", step ", j, ", which leaves the grid");
        }
    };
    geometry.for_each_run([&](Index j, Index begin, Index end) {
        check_up_to(j, begin);
        checked[j] = end;
    });
    for (Index j = 0; j < steps; ++j) check_up_to(j, geometry.nodes());
    return {static_cast<Node>(geometry.nodes()), geometry.offsets(), weights};
}

}  // namespace

GridProblem::GridProblem(const Grid& grid, std::span<const double> weights,
                         std::span<const Index> seeds, const std::optional<MatrixView>& costs)
    : lattice(checked_lattice(Geometry(grid), weights)) {
    for (Index e = 0; const double weight : weights) {
        if (!(weight >= 0 && weight <= kLargestValue)) {
            reject("weights contains ", weight < 0 ? "a negative number" : defect_of(weight),
                   " at pixel ", e / lattice.edges_per_node(), ", step ",
                   e % lattice.edges_per_node());
        }
        weight_range.add(weight);
        ++e;
    }
    classes = check_nodes(lattice.nodes(), "pixels in the grid", seeds, costs, *this);
}

}  // namespace corewolfe::cut
