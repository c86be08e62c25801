#include "partitioned.hpp"

#include "matrix/checks.hpp"
#include "piecewise/blocks/pass.hpp"

namespace corewolfe::python {
namespace {

py::bytes answer_piecewise(const Message& request, Index first, const py::object& block,
                           const std::optional<Array<std::uint8_t>>& kinds,
                           const std::optional<Array<double>>& targets,
                           const std::optional<Array<double>>& weights) {
    const HeldMatrix held(block);
    return without_gil([&] {
        return pack(piecewise::answer(
            unpack<piecewise::BlockRequest>(request),
            {first, held.view, span_of(kinds), span_of(targets), span_of(weights)}));
    });
}

}  // namespace

partition::Pass pass_through(py::handle run) {
    return [run](const Message& request, double seconds) {
        const HeldGil held;
        return call(run, py::bytes(request), seconds).cast<std::optional<Message>>();
    };
}

partition::Budget budget_for(std::pair<Index, Index> shape, Index sample_rows) {
    if (shape.second > std::numeric_limits<std::int32_t>::max())
        reject("a Dask array may have at most 2147483647 columns");
    return partition::Budget::for_data({shape.first, shape.second}, sample_rows);
}

py::dict partitioned_fields(const Result& result) {
    py::dict fields = common_fields(result);
    const auto arrays = py::make_tuple(to_array(result.x.values), to_array(result.x.indices),
                                       to_array<Index>({0, result.x.nonzeros()}));
    fields["x"] = call(py::module_::import("scipy.sparse").attr("csr_array"), arrays,
                       py::make_tuple(result.x.size));
    fields["dual"] = to_dense(result.dual);
    return fields;
}

void bind_partitioned(py::module_& module) {
    module.def("answer_piecewise", &answer_piecewise);
    module.def("merge_piecewise", &merge_messages<piecewise::BlockRequest, piecewise::BlockReply>);
    module.def("check_non_negative", [](const Array<double>& values, const std::string& name) {
        check_non_negative(span_of(values), name);
    });
}

}  // namespace corewolfe::python
