// Dense algebra on matrices with many rows and few columns.
#pragma once

#include <functional>

#include "matrix/block.hpp"

namespace corewolfe::completion {

/// The sum of what add(begin, end, sum) adds for each run. `terms` go into each of its entries. A
/// fixed number of partial sums share the runs, so that threads change no bit.
Block summed(Index rows, Index cols, Chunks chunks, Index terms, Context& context,
             const std::function<void(Index, Index, Block&)>& add);

/// tall * small
Block product(const Block& tall, const Block& small, Context& context);
/// Likewise, in the storage of `tall` if that is wide enough.
Block product(Block&& tall, const Block& small, Context& context);
/// a' * b, which takes about half the work if they are one matrix.
Block overlaps(const Block& a, const Block& b, Context& context);
/// The sum of the products of matching entries.
double inner_product(const Block& a, const Block& b);
void scale_columns(Block& matrix, std::span<const double> factors);

/// Gram and Schmidt's basis of the columns, without those that depend on earlier ones.
Block orthonormal(Block columns, Context& context);
/// Appends columns that have no relation to any data. They depend only on `key`.
void add_arbitrary_columns(Block& matrix, Index count, std::uint64_t key);

}  // namespace corewolfe::completion
