#include "corewolfe/pca.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

class Pca {
public:
    Pca(const py::object& matrix, bool from_data, double rho, const Array<double>& failure,
        double eta)
        : matrix_(matrix), problem_(without_gil([&] {
              const PcaPenalty penalty{rho, span_of(failure), eta};
              return (from_data ? SparsePCA::from_data(matrix_.view, penalty)
                                : SparsePCA(matrix_.view, penalty))
                  .factored();
          })) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        auto result = solve_requested<PcaResult>(
            problem_, arguments, [](py::handle source, PcaResult& earlier) {
                read_sparse_warm_start(source, earlier);
                earlier.component = vector_of(source.attr("component")).dense();
            });
        py::dict fields = sparse_fields(result, std::ssize(result.component));
        fields["component"] = to_array(std::move(result.component));
        fields["variances"] = to_array(problem_.variances());
        fields["variance"] = result.variance;
        fields["rank_one"] = result.rank_one;
        auto& [vector, shifts, basis] = result.factors;
        fields["factors"] = py::make_tuple(to_array(std::move(vector)), to_array(std::move(shifts)),
                                           to_array(std::move(basis)));
        return fields;
    }

    [[nodiscard]] py::tuple of_size(Index count, const Array<double>& start) const {
        SizedComponent found = without_gil([&] {
            return component_of_size(problem_, count, span_of(start),
                                     {.threads = 1, .poll = check_signals});
        });
        return py::make_tuple(to_array(std::move(found.loadings)), found.rho);
    }

private:
    HeldMatrix matrix_;
    SparsePCA problem_;
};

}  // namespace

void bind_pca(py::module_& module) {
    py::class_<Pca>(module, "Pca")
        .def(py::init<const py::object&, bool, double, const Array<double>&, double>())
        .def("component_of_size", &Pca::of_size)
        .def("solve", &Pca::solve);
}

}  // namespace corewolfe::python
