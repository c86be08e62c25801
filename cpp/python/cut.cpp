#include "corewolfe/cut.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

class Cut {
public:
    Cut(const py::object& graph, const Array<Index>& seeds, const std::optional<py::array>& unary)
        : unary_(unary ? std::optional(HeldMatrix(*unary)) : std::nullopt),
          problem_(without_gil([&, held = HeldMatrix(graph)] {
              return MultiwayCut(held.view, span_of(seeds),
                                 unary_ ? std::optional(unary_->view) : std::nullopt);
          })) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        auto result = solve_requested<CutResult>(
            problem_, arguments, [](py::handle source, CutResult& earlier) {
                read_sparse_warm_start(source, earlier);
                earlier.labels = source.attr("labels").cast<std::vector<Index>>();
                earlier.classes = source.attr("classes").cast<std::vector<Index>>();
            });
        py::dict fields = sparse_fields(result, std::ssize(result.classes));
        fields["labels"] = to_array(std::move(result.labels));
        fields["classes"] = to_array(std::move(result.classes));
        fields["cut"] = result.cut;
        return fields;
    }

private:
    std::optional<HeldMatrix> unary_;
    MultiwayCut problem_;
};

}  // namespace

void bind_cut(py::module_& module) {
    py::class_<Cut>(module, "Cut")
        .def(py::init<const py::object&, const Array<Index>&, const std::optional<py::array>&>())
        .def("solve", &Cut::solve);
}

}  // namespace corewolfe::python
