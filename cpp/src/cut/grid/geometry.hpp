// Where a grid's edges lead.
#pragma once

#include <array>

#include "corewolfe/cut.hpp"
#include "flow/network.hpp"

namespace corewolfe::cut {

/// A checked grid. A flat one is a volume of one page.
class Geometry {
public:
    explicit Geometry(const Grid& grid);

    [[nodiscard]] Index nodes() const { return shape_[0] * shape_[1] * shape_[2]; }
    [[nodiscard]] Index steps() const { return std::ssize(steps_); }
    /// For each step, how much greater its head's number is than its tail's.
    [[nodiscard]] std::span<const flow::Node> offsets() const { return offsets_; }

    /// Calls body(step, begin, end) for runs of the tails whose step stays in the grid.
    template <class Body>
    void for_each_run(const Body& body) const {
        const auto [pages, rows, columns] = shape_;
        for (Index line = 0; line < pages * rows; ++line) {
            for (Index j = 0; j < steps(); ++j) {
                const auto [back, down, right] = steps_[j];
                const Index row = line % rows + down;
                if (line / rows + back >= pages || row < 0 || row >= rows) continue;
                body(j, line * columns + (right < 0 ? 1 : 0),
                     (line + 1) * columns - (right > 0 ? 1 : 0));
            }
        }
    }

private:
    std::array<Index, 3> shape_{1, 1, 1};
    std::vector<std::array<int, 3>> steps_;
    std::vector<flow::Node> offsets_;
};

}  // namespace corewolfe::cut
