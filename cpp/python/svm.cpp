#include "corewolfe/svm.hpp"

#include "partitioned.hpp"
#include "svm/blocks/partitioned.hpp"

namespace corewolfe::python {
namespace {

SvmForm svm_form(bool reduced_hulls, double parameter) {
    return reduced_hulls ? SvmForm::with_r(parameter) : SvmForm::with_c(parameter);
}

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

    [[nodiscard]] Svm with_labels(Array<std::int8_t> signs,
                                  std::optional<Array<double>> weights) const {
        Svm other = *this;
        other.signs_ = std::move(signs);
        other.weights_ = std::move(weights);
        other.problem_ = problem_.with_labels(span_of(other.signs_), span_of(other.weights_));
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

}  // namespace

void bind_svm(py::module_& module) {
    py::class_<Svm>(module, "Svm")
        .def(py::init<const py::object&, Array<std::int8_t>, bool, double,
                      std::optional<Array<double>>>())
        .def("with_form", &Svm::with_form)
        .def("with_labels", &Svm::with_labels)
        .def("solve", &Svm::solve);

    py::class_<svm::Partitioned>(module, "PartitionedSvm")
        .def(py::init(&open_svm))
        .def("solve", &solve_svm);
    module.def("answer_svm", &answer_svm);
    module.def("merge_svm", &merge_messages<svm::BlockRequest, svm::BlockReply>);
}

}  // namespace corewolfe::python
