// Copies a few consecutive problems of a batch, and keeps their usable points.
#pragma once

#include "median/batch/batch.hpp"
#include "median/batch/loops.hpp"

namespace corewolfe::median {

/// One problem, ready to solve.
struct Packed {
    SmallCloud cloud = {};
    Index points = 0;  ///< Without the padding.
    int exponent = 0;  ///< The coordinates are the caller's divided by two to this power.
    std::optional<BatchFault> fault = {};
};

class Tile {
public:
    explicit Tile(const Batch& batch);

    /// How many problems a tile of this batch holds.
    static Index capacity(const Batch& batch);

    void read(Index first, Index size);
    /// Once for each problem that was read.
    Packed pack(Index problem);

private:
    /// Lists the points that have weight and no missing value, and returns how many there are.
    Index keep_present(const double* rows, const double* weights);
    /// Calls take(entry, value) for `rows` coordinates of the stack, from the tile's row `top` on.
    template <class Value, class Take>
    void visit(const Stack& stack, Index top, Index rows, const Take& take);
    void copy(const Stack& stack, Index top, Index rows);
    [[nodiscard]] std::optional<BatchFault> find_fault(Index problem, const double* rows,
                                                       Index points) const;

    const Batch& batch_;
    Index stride_;  ///< Between the rows of a problem: its coordinates, and then its weights.
    Index area_;    ///< Between problems.
    Index first_ = 0;
    Index size_ = 0;
    std::vector<double> values_;
    std::vector<Index> offsets_;
    std::vector<Index> kept_;
    std::vector<std::uint8_t> missing_;
};

}  // namespace corewolfe::median
