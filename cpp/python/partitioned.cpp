// Problems whose data is in blocks. Python carries the messages, and never looks inside them.
#include "median/partitioned.hpp"

#include "bindings.hpp"
#include "matrix/checks.hpp"
#include "svm/partitioned.hpp"

namespace corewolfe::python {
namespace {

using partition::Message;
using partition::pack;
using partition::unpack;

/// A handle, because the function is copied without the lock. The caller's frame owns `run`.
partition::Pass pass_through(py::handle run) {
    return [run](const Message& request, double seconds) {
        const py::gil_scoped_acquire acquire;
        return run(py::bytes(request), seconds).cast<std::optional<Message>>();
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
    fields["x"] = py::module_::import("scipy.sparse")
                      .attr("csr_array")(arrays, py::make_tuple(result.x.size));
    fields["dual"] = to_dense(result.dual);
    return fields;
}

template <class BlockRequest, class BlockReply>
py::bytes merge_messages(const Message& request, const std::vector<Message>& replies) {
    return without_gil([&] {
        std::vector<BlockReply> unpacked(replies.size());
        std::ranges::transform(replies, unpacked.begin(), unpack<BlockReply>);
        return pack(merge(unpack<BlockRequest>(request), std::move(unpacked)));
    });
}

svm::Partitioned open_svm(std::pair<Index, Index> shape, Index sample_rows, bool reduced_hulls,
                          double parameter, svm::PerClass class_weights,
                          std::optional<double> least_weight, const py::object& run) {
    const SvmForm form = svm_form(reduced_hulls, parameter);
    return without_gil([&] {
        return svm::Partitioned(budget_for(shape, sample_rows), form, class_weights, least_weight,
                                pass_through(run));
    });
}

py::dict solve_svm(const svm::Partitioned& problem, const py::object& arguments,
                   const py::object& run) {
    const Request request(arguments);
    const bool warm = !request.warm_start.is_none();
    svm::Classifier earlier;
    if (warm)
        earlier = {vector_attribute(request.warm_start, "coef"),
                   request.warm_start.attr("intercept").cast<double>()};
    const SvmResult result = without_gil([&] {
        return problem.solve(pass_through(run), request.settings, warm ? &earlier : nullptr);
    });
    py::dict fields = partitioned_fields(result);
    fields["coef"] = to_dense(result.coef);
    fields["intercept"] = result.intercept;
    return fields;
}

py::bytes answer_svm(const Message& request, Index first, const py::object& block,
                     const Array<std::int8_t>& signs, const std::optional<Array<double>>& weights) {
    const HeldMatrix held(block);
    return without_gil([&] {
        return pack(svm::answer(unpack<svm::BlockRequest>(request), held.view, span_of(signs),
                                span_of(weights), first));
    });
}

median::Partitioned open_median(std::pair<Index, Index> shape, Index sample_rows,
                                double total_weight, const py::object& run) {
    return without_gil([&] {
        return median::Partitioned(budget_for(shape, sample_rows), total_weight, pass_through(run));
    });
}

py::dict solve_median(const median::Partitioned& problem, const py::object& arguments,
                      const py::object& run) {
    const Request request(arguments);
    const bool warm = !request.warm_start.is_none();
    const median::Place earlier =
        warm ? vector_attribute(request.warm_start, "median").dense() : median::Place{};
    MedianResult result = without_gil([&] {
        return problem.solve(pass_through(run), request.settings, warm ? &earlier : nullptr);
    });
    py::dict fields = partitioned_fields(result);
    fields["median"] = to_array(std::move(result.median));
    fields["coreset_weights"] = to_array(std::move(result.coreset_weights));
    return fields;
}

py::bytes answer_median(const Message& request, Index first, const py::object& block,
                        const std::optional<Array<double>>& weights) {
    const HeldMatrix held(block);
    return without_gil([&] {
        return pack(median::answer(unpack<median::BlockRequest>(request), held.view,
                                   span_of(weights), first));
    });
}

}  // namespace

void bind_partitioned(py::module_& module) {
    py::class_<svm::Partitioned>(module, "PartitionedSvm")
        .def(py::init(&open_svm))
        .def("solve", &solve_svm);
    module.def("answer_svm", &answer_svm);
    module.def("merge_svm", &merge_messages<svm::BlockRequest, svm::BlockReply>);

    py::class_<median::Partitioned>(module, "PartitionedMedian")
        .def(py::init(&open_median))
        .def("solve", &solve_median);
    module.def("answer_median", &answer_median);
    module.def("merge_median", &merge_messages<median::BlockRequest, median::BlockReply>);

    module.def("check_non_negative", [](const Array<double>& values, const std::string& name) {
        check_non_negative(span_of(values), name);
    });
}

}  // namespace corewolfe::python
