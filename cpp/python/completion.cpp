#include "corewolfe/completion.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

MatrixCompletion completion_of(const py::object& observed, double radius, bool squared) {
    const HeldMatrix held(observed);
    return without_gil([&] {
        return MatrixCompletion(held.view, radius,
                                squared ? CompletionLoss::squared : CompletionLoss::absolute);
    });
}

py::dict solve_completion(const MatrixCompletion& problem, const py::object& arguments) {
    auto result = solve_requested<CompletionResult>(
        problem, arguments, [](py::handle source, CompletionResult& earlier) {
            earlier.dual = sparse_attribute(source, "dual");
            earlier.left = values_of<double>(source.attr("left"));
            earlier.singular_values = values_of<double>(source.attr("singular_values"));
            earlier.right = values_of<double>(source.attr("right"));
        });
    py::dict fields = common_fields(result);
    fields["x"] = to_dense(result.x);
    fields["dual"] = to_sparse(result.dual, problem.columns());
    fields["left"] = to_array(std::move(result.left));
    fields["singular_values"] = to_array(std::move(result.singular_values));
    fields["right"] = to_array(std::move(result.right));
    return fields;
}

}  // namespace

void bind_completion(py::module_& module) {
    py::class_<MatrixCompletion>(module, "Completion")
        .def(py::init(&completion_of))
        .def("with_radius", &MatrixCompletion::with_radius)
        .def("solve", &solve_completion);
}

}  // namespace corewolfe::python
