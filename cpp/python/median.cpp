#include "corewolfe/median.hpp"

#include "median/batch/batch.hpp"
#include "median/coreset.hpp"
#include "median/partitioned.hpp"
#include "partitioned.hpp"

namespace corewolfe::python {
namespace {

class Median {
public:
    Median(const py::object& points, std::optional<Array<double>> weights)
        : points_(points),
          weights_(std::move(weights)),
          problem_(without_gil([&] { return GeometricMedian(points_.view, span_of(weights_)); })) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        auto result = solve_requested<MedianResult>(
            problem_, arguments, [](py::handle source, MedianResult& earlier) {
                read_warm_start(source, earlier);
                earlier.median = vector_of(source.attr("median")).dense();
            });
        py::dict fields = dense_fields(result);
        fields["median"] = to_array(std::move(result.median));
        fields["coreset_weights"] = to_array(std::move(result.coreset_weights));
        return fields;
    }

private:
    HeldMatrix points_;
    std::optional<Array<double>> weights_;
    GeometricMedian problem_;
};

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
        warm ? vector_of(request.warm_start.attr("median")).dense() : median::Place{};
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

median::Stack stack_of(const py::array& array) {
    using enum median::Stack::Type;
    const auto type = py::isinstance<py::array_t<double>>(array)          ? float64
                      : py::isinstance<py::array_t<float>>(array)         ? float32
                      : py::isinstance<py::array_t<std::int16_t>>(array)  ? int16
                      : py::isinstance<py::array_t<std::uint16_t>>(array) ? uint16
                                                                          : uint8;
    return {static_cast<const std::byte*>(array.data()),
            type,
            {array.strides(), array.strides() + array.ndim()}};
}

/// The three stacks have one shape, and the outputs are flat.
py::object solve_medians(const py::array& points, const std::optional<py::array>& mask,
                         const std::optional<py::array>& weights, std::vector<double> nodata,
                         const py::object& arguments, std::array<py::array_t<double>, 3> outputs) {
    const Request request(arguments);
    median::Batch batch{{points.shape(), points.shape() + points.ndim()}, stack_of(points), {}, {}};
    batch.nodata = std::move(nodata);
    if (mask) batch.mask = stack_of(*mask);
    if (weights) batch.weights = stack_of(*weights);
    const auto span = [&](int k) {
        return std::span(outputs[k].mutable_data(), outputs[k].size());
    };
    const median::BatchOutput output{span(0), span(1), span(2)};
    const auto fault = without_gil([&] { return solve_batch(batch, request.settings, output); });
    if (!fault) return py::none();
    return py::make_tuple(fault->problem, fault->point, fault->cause);
}

}  // namespace

void bind_median(py::module_& module) {
    module.attr("largest_reduced_dimension") = median::kLargestReducedDimension;
    py::class_<Median>(module, "Median")
        .def(py::init<const py::object&, std::optional<Array<double>>>())
        .def("solve", &Median::solve);

    py::class_<median::Partitioned>(module, "PartitionedMedian")
        .def(py::init(&open_median))
        .def("solve", &solve_median);
    module.def("solve_medians", &solve_medians);
    module.def("answer_median", &answer_median);
    module.def("merge_median", &merge_messages<median::BlockRequest, median::BlockReply>);
}

}  // namespace corewolfe::python
