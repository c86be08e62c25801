#include "corewolfe/balance.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

class Balance {
public:
    Balance(const py::object& supply, const Array<double>& requirements,
            const Array<double>& prices)
        : supply_(supply), problem_(without_gil([&] {
              return BalancedDevelopment(supply_.view, span_of(requirements), span_of(prices));
          })) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        const auto result = solve_requested<BalanceResult>(problem_, arguments, read_warm_start);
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
    py::class_<Balance>(module, "Balance")
        .def(py::init<const py::object&, Vector, Vector>())
        .def("solve", &Balance::solve);
}

}  // namespace corewolfe::python
