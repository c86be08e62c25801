// Compiled once for each instruction set, which COREWOLFE_ISA names.
#include "kernels/cut_loops.hpp"
#include "kernels/distance_loops.hpp"
#include "kernels/product_loops.hpp"
#include "kernels/row_loops.hpp"
#include "kernels/simplex_loops.hpp"
#include "kernels/single_loops.hpp"

namespace corewolfe::kernels {

namespace loops = COREWOLFE_LOOPS;

namespace {
template <class Value>
constexpr RowKernels<Value> kRowKernels{
    .combine = loops::combine<Value>,
    .dot = loops::dot<Value>,
    .gathered_dots = loops::gathered_dots<Value>,
    .distances = loops::distances<Value>,
    .add_differences = loops::add_differences<Value>,
    .largest_magnitude = loops::largest_magnitude<Value>,
    .cut = {loops::step_edges<Value>, loops::step_nodes<Value>},
};
}  // namespace

extern const Kernels COREWOLFE_ISA;
constinit const Kernels COREWOLFE_ISA{
    .name = COREWOLFE_ISA_NAME,
    .doubles = kRowKernels<double>,
    .floats = kRowKernels<float>,
    .subtract_product = loops::subtract_product,
    .update_sketch = loops::update_sketch,
    .breakpoints = loops::breakpoints,
    .find_between = loops::find_between,
    .find_below = loops::find_below,
    .pull_factors = loops::pull_factors,
    .shrunk_dot = loops::shrunk_dot,
    .add_row = loops::add_row,
    .excess_over = loops::excess_over,
};

}  // namespace corewolfe::kernels
