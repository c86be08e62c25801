#include "corewolfe/balance.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

class Balance {
public:
    Balance(const py::object& supply, const Array<double>& requirements,
            const Array<double>& prices, const std::optional<Array<double>>& attribute_limits,
            const std::optional<Array<double>>& product_limits)
        : supply_(supply), problem_(without_gil([&] {
              return BalancedDevelopment(supply_.view, span_of(requirements), span_of(prices),
                                         {span_of(attribute_limits), span_of(product_limits)});
          })) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        const auto read = [](const py::handle& source, BalanceResult& earlier) {
            read_warm_start(source, earlier);
            earlier.plan = vector_of(source.attr("plan"));
        };
        const auto result = solve_requested<BalanceResult>(problem_, arguments, read);
        py::dict fields = dense_fields(result);
        fields["plan"] = to_dense(result.plan);
        fields["cost"] = result.cost;
        return fields;
    }

private:
    HeldMatrix supply_;
    BalancedDevelopment problem_;
};

}  // namespace

void bind_balance(py::module_& module) {
    using Vector = const Array<double>&;
    using Limits = const std::optional<Array<double>>&;
    py::class_<Balance>(module, "Balance")
        .def(py::init<const py::object&, Vector, Vector, Limits, Limits>())
        .def("solve", &Balance::solve);
}

}  // namespace corewolfe::python
