#include "corewolfe/median.hpp"

#include "bindings.hpp"
#include "median/coreset.hpp"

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
                earlier.median = vector_attribute(source, "median").dense();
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

}  // namespace

void bind_median(py::module_& module) {
    module.attr("largest_reduced_dimension") = median::kLargestReducedDimension;
    py::class_<Median>(module, "Median")
        .def(py::init<const py::object&, std::optional<Array<double>>>())
        .def("solve", &Median::solve);
}

}  // namespace corewolfe::python
