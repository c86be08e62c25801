#include "corewolfe/quantile.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

class Quantile {
public:
    Quantile(const py::object& examples, Array<double> response,
             std::optional<Array<double>> weights, double quantile, double alpha,
             bool fit_intercept)
        : examples_(examples),
          response_(std::move(response)),
          weights_(std::move(weights)),
          problem_(without_gil([&] {
              return QuantileRegression(examples_.view, span_of(response_),
                                        {quantile, alpha, fit_intercept}, span_of(weights_));
          })) {}

    [[nodiscard]] Quantile with_loss(double quantile, double alpha, bool fit_intercept) const {
        Quantile other = *this;
        other.problem_ = problem_.with_loss({quantile, alpha, fit_intercept});
        return other;
    }

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        const auto result = solve_requested<QuantileResult>(
            problem_, arguments, [](py::handle source, QuantileResult& earlier) {
                earlier.x = vector_attribute(source, "x");
            });
        py::dict fields = dense_fields(result);
        fields["intercept"] = result.intercept;
        return fields;
    }

private:
    HeldMatrix examples_;
    Array<double> response_;
    std::optional<Array<double>> weights_;
    QuantileRegression problem_;
};

}  // namespace

void bind_quantile(py::module_& module) {
    py::class_<Quantile>(module, "Quantile")
        .def(py::init<const py::object&, Array<double>, std::optional<Array<double>>, double,
                      double, bool>())
        .def("with_loss", &Quantile::with_loss)
        .def("solve", &Quantile::solve);
}

}  // namespace corewolfe::python
