#include "cut/grid/geometry.hpp"

#include <algorithm>
#include <limits>

#include "matrix/checks.hpp"

namespace corewolfe {

std::vector<std::vector<int>> Grid::steps() const {
    const Index axes = std::ssize(shape);
    if (axes != 2 && axes != 3) reject("a grid must have two or three axes, not ", axes);
    if (connectivity < 1 || connectivity > axes)
        reject("connectivity must be from 1 to ", axes, ", got ", connectivity);
    // In base 3, the digits of the numbers past the middle one spell the steps that lead forwards.
    const int count = axes == 2 ? 9 : 27;
    std::vector<std::vector<int>> found;
    for (int number = count / 2 + 1; number < count; ++number) {
        std::vector<int> step;
        for (int place = count / 3; place > 0; place /= 3) step.push_back(number / place % 3 - 1);
        if (axes - std::ranges::count(step, 0) <= connectivity) found.push_back(std::move(step));
    }
    return found;
}

namespace cut {

Geometry::Geometry(const Grid& grid) {
    for (const std::vector<int>& step : grid.steps())
        std::ranges::copy_backward(step, steps_.emplace_back().end());
    // A neighbour's number may lie a page and a row past the last node's.
    constexpr Index kMost = std::numeric_limits<flow::Node>::max() / 4;
    Index room = kMost;
    for (const Index length : grid.shape) {
        if (length < 1) reject("a grid's axes must not be empty, but one has length ", length);
        if (length > room) reject("the grid has more than the limit of ", kMost, " pixels");
        room /= length;
    }
    std::ranges::copy_backward(grid.shape, shape_.end());
    for (const auto& [back, down, right] : steps_)
        offsets_.push_back(static_cast<flow::Node>((back * shape_[1] + down) * shape_[2] + right));
}

}  // namespace cut
}  // namespace corewolfe
