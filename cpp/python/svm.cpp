#include "corewolfe/svm.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

class Svm {
public:
    Svm(const py::object& examples, Array<std::int8_t> signs, bool reduced_hulls, double parameter,
        std::optional<Array<double>> weights)
        : examples_(examples),
          signs_(std::move(signs)),
          weights_(std::move(weights)),
          problem_(without_gil([&] {
              return L1SVM(examples_.view, span_of(signs_), svm_form(reduced_hulls, parameter),
                           span_of(weights_));
          })) {}

    [[nodiscard]] Svm with_form(bool reduced_hulls, double parameter) const {
        Svm other = *this;
        other.problem_ = problem_.with_form(svm_form(reduced_hulls, parameter));
        return other;
    }

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        const auto result = solve_requested<SvmResult>(
            problem_, arguments, [](py::handle source, SvmResult& earlier) {
                read_warm_start(source, earlier);
                earlier.coef = vector_attribute(source, "coef");
                earlier.intercept = source.attr("intercept").cast<double>();
            });
        py::dict fields = dense_fields(result);
        fields["coef"] = to_dense(result.coef);
        fields["intercept"] = result.intercept;
        return fields;
    }

private:
    HeldMatrix examples_;
    Array<std::int8_t> signs_;
    std::optional<Array<double>> weights_;
    L1SVM problem_;
};

}  // namespace

void bind_svm(py::module_& module) {
    py::class_<Svm>(module, "Svm")
        .def(py::init<const py::object&, Array<std::int8_t>, bool, double,
                      std::optional<Array<double>>>())
        .def("with_form", &Svm::with_form)
        .def("solve", &Svm::solve);
}

}  // namespace corewolfe::python
