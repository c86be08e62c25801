// Compiled once for each instruction set, which COREWOLFE_ISA names.
#include "kernels/product_loops.hpp"
#include "kernels/row_loops.hpp"
#include "kernels/simplex_loops.hpp"

namespace corewolfe::kernels {

namespace loops = COREWOLFE_LOOPS;

namespace {
template <class Value>
constexpr RowKernels<Value> kRowKernels{
    .combine = loops::combine<Value>,
    .dot = loops::dot<Value>,
    .gathered_dots = loops::gathered_dots<Value>,
    .largest_magnitude = loops::largest_magnitude<Value>,
};
}  // namespace

constinit const Kernels Kernels::COREWOLFE_ISA{
    .doubles = kRowKernels<double>,
    .floats = kRowKernels<float>,
    .subtract_product = loops::subtract_product,
    .update_sketch = loops::update_sketch,
    .breakpoints = loops::breakpoints,
    .find_between = loops::find_between,
};

}  // namespace corewolfe::kernels
