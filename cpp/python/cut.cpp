#include "corewolfe/cut.hpp"

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

/// Unary costs, if there are any.
struct HeldCosts {
    explicit HeldCosts(const std::optional<py::array>& unary)
        : held(unary ? std::optional(HeldMatrix(*unary)) : std::nullopt) {}
    [[nodiscard]] std::optional<MatrixView> view() const {
        return held ? std::optional(held->view) : std::nullopt;
    }
    std::optional<HeldMatrix> held;
};

void read_earlier(py::handle source, CutResult& earlier) {
    read_sparse_warm_start(source, earlier);
    earlier.labels = values_of<Index>(source.attr("labels"));
    earlier.classes = values_of<Index>(source.attr("classes"));
}

py::dict with_labelling(py::dict fields, CutResult& result) {
    fields["labels"] = to_array(std::move(result.labels));
    fields["classes"] = to_array(std::move(result.classes));
    fields["cut"] = result.cut;
    return fields;
}

class Cut {
public:
    Cut(const py::object& graph, const Array<Index>& seeds, const std::optional<py::array>& unary)
        : unary_(unary), problem_(without_gil([&, held = HeldMatrix(graph)] {
              return MultiwayCut(held.view, span_of(seeds), unary_.view());
          })) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        auto result = solve_requested<CutResult>(problem_, arguments, read_earlier);
        return with_labelling(sparse_fields(result, std::ssize(result.classes)), result);
    }

private:
    HeldCosts unary_;
    MultiwayCut problem_;
};

class CutOnGrid {
public:
    CutOnGrid(const std::vector<Index>& shape, int connectivity, Array<double> weights,
              const Array<Index>& seeds, const std::optional<py::array>& unary)
        : weights_(std::move(weights)), unary_(unary), problem_(without_gil([&] {
              return GridCut({shape, connectivity}, span_of(weights_), span_of(seeds),
                             unary_.view());
          })) {}

    /// `x` and `dual` are pairs of places and values, because most of their rows are empty.
    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        auto result = solve_requested<GridCutResult>(
            problem_, arguments, [](py::handle source, GridCutResult& earlier) {
                read_earlier(source, earlier);
                earlier.flows = values_of<double>(source.attr("flows"));
            });
        const auto entries = [](SparseVector& vector) {
            return py::make_tuple(to_array(std::move(vector.indices)),
                                  to_array(std::move(vector.values)));
        };
        py::dict fields = common_fields(result);
        fields["x"] = entries(result.x);
        fields["dual"] = entries(result.dual);
        fields["flows"] = to_array(std::move(result.flows));
        return with_labelling(std::move(fields), result);
    }

private:
    Array<double> weights_;
    HeldCosts unary_;
    GridCut problem_;
};

py::tuple weigh(const std::vector<Index>& shape, int connectivity, const py::array& image,
                double strength, const std::optional<Array<double>>& spacing,
                std::optional<double> contrast,
                const std::optional<Array<std::uint8_t>>& excluded) {
    const HeldMatrix held(image);
    GridWeights found = without_gil([&] {
        return contrast_weights({shape, connectivity}, held.view,
                                {strength, span_of(spacing), contrast, span_of(excluded)});
    });
    return py::make_tuple(to_array(std::move(found.weights)), found.contrast);
}

}  // namespace

void bind_cut(py::module_& module) {
    py::class_<Cut>(module, "Cut")
        .def(py::init<const py::object&, const Array<Index>&, const std::optional<py::array>&>())
        .def("solve", &Cut::solve);
    py::class_<CutOnGrid>(module, "GridCut")
        .def(py::init<const std::vector<Index>&, int, Array<double>, const Array<Index>&,
                      const std::optional<py::array>&>())
        .def("solve", &CutOnGrid::solve);
    module.def("contrast_weights", weigh);
}

}  // namespace corewolfe::python
