#include "corewolfe/svm.hpp"

#include "partitioned.hpp"
#include "piecewise/blocks/partitioned.hpp"
#include "svm/translation.hpp"

namespace corewolfe::python {
namespace {

SvmForm svm_form(bool reduced_hulls, double parameter) {
    return reduced_hulls ? SvmForm::with_r(parameter) : SvmForm::with_c(parameter);
}

SvmLoss svm_loss(bool squared) { return squared ? SvmLoss::squared_hinge : SvmLoss::hinge; }

/// A type of its own, for Python to tell from other problems'.
struct SvmInBlocks : piecewise::Partitioned {};

void read_classifier(py::handle source, SvmResult& earlier) {
    earlier.coef = vector_of(source.attr("coef"));
    earlier.intercept = source.attr("intercept").cast<double>();
}

py::dict with_classifier(py::dict fields, const SvmResult& result) {
    fields["coef"] = to_dense(result.coef);
    fields["intercept"] = result.intercept;
    return fields;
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

    [[nodiscard]] Svm with_options(bool fit_intercept, const std::optional<Array<double>>& factors,
                                   bool squared) const {
        Svm other = *this;
        other.problem_ =
            problem_.with_options({fit_intercept, span_of(factors), svm_loss(squared)});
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
                read_classifier(source, earlier);
                earlier.objective = source.attr("objective").cast<double>();
            });
        return with_classifier(dense_fields(result), result);
    }

private:
    HeldMatrix examples_;
    Array<std::int8_t> signs_;
    std::optional<Array<double>> weights_;
    L1SVM problem_;
};

SvmInBlocks open_svm(std::pair<Index, Index> shape, Index sample_rows, bool reduced_hulls,
                     double parameter, svm::PerClass class_weights,
                     std::optional<double> least_weight, bool fit_intercept,
                     const std::optional<Array<double>>& factors, bool squared,
                     const py::object& run) {
    svm::Formulation formulation{svm_form(reduced_hulls, parameter), fit_intercept,
                                 piecewise::checked_factors(span_of(factors), shape.second),
                                 svm_loss(squared)};
    formulation.check(class_weights, least_weight);
    const piecewise::Terms terms = formulation.terms();
    return without_gil([&] {
        return SvmInBlocks{{budget_for(shape, sample_rows), terms, class_weights,
                            svm::without_weights(terms, class_weights, shape.second),
                            pass_through(run)}};
    });
}

py::dict solve_svm(const SvmInBlocks& problem, const py::object& arguments, const py::object& run) {
    const Request request(arguments);
    std::optional<piecewise::CallersFit> start;
    if (!request.warm_start.is_none()) {
        SvmResult earlier;
        read_classifier(request.warm_start, earlier);
        start = svm::fit_of(problem.terms(), earlier, problem.cols());
    }
    const SvmResult result = without_gil([&] {
        return svm::result_of(problem.terms(),
                              problem.solve(pass_through(run), request.settings, start));
    });
    return with_classifier(partitioned_fields(result), result);
}

}  // namespace

void bind_svm(py::module_& module) {
    py::class_<Svm>(module, "Svm")
        .def(py::init<const py::object&, Array<std::int8_t>, bool, double,
                      std::optional<Array<double>>>())
        .def("with_form", &Svm::with_form)
        .def("with_options", &Svm::with_options)
        .def("with_labels", &Svm::with_labels)
        .def("solve", &Svm::solve);

    py::class_<SvmInBlocks>(module, "PartitionedSvm")
        .def(py::init(&open_svm))
        .def("solve", &solve_svm);
}

}  // namespace corewolfe::python
