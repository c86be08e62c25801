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
              return from_data ? SparsePCA::from_data(matrix_.view, penalty)
                               : SparsePCA(matrix_.view, penalty);
          })) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        auto result = solve_requested<PcaResult>(
            problem_, arguments, [](py::handle source, PcaResult& earlier) {
                read_sparse_warm_start(source, earlier);
                earlier.component = vector_attribute(source, "component").dense();
            });
        py::dict fields = sparse_fields(result, std::ssize(result.component));
        fields["component"] = to_array(std::move(result.component));
        fields["variance"] = result.variance;
        fields["rank_one"] = result.rank_one;
        return fields;
    }

private:
    HeldMatrix matrix_;
    SparsePCA problem_;
};

}  // namespace

void bind_pca(py::module_& module) {
    py::class_<Pca>(module, "Pca")
        .def(py::init<const py::object&, bool, double, const Array<double>&, double>())
        .def("solve", &Pca::solve);
}

}  // namespace corewolfe::python
