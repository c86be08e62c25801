#include "bindings.hpp"

#include <string>

namespace corewolfe::python {
namespace {

using namespace py::literals;

template <class Value>
std::span<const Value> borrowed(const py::array& array) {
    const bool contiguous = (array.flags() & (py::array::c_style | py::array::f_style)) != 0;
    if (!py::isinstance<py::array_t<Value>>(array) || !contiguous) {
        throw py::type_error("an array has the wrong type or is not contiguous");
    }
    return {static_cast<const Value*>(array.data()), static_cast<std::size_t>(array.size())};
}

template <class Value>
MatrixView dense_view(const py::array& array) {
    const Index rows = array.shape(0);
    const Index cols = array.shape(1);
    if ((array.flags() & (py::array::c_style | py::array::f_style)) != 0) {
        const Layout layout =
            (array.flags() & py::array::c_style) != 0 ? Layout::row_major : Layout::column_major;
        return DenseView<Value>{borrowed<Value>(array), rows, cols, layout};
    }
    // Otherwise it is a slice of a contiguous array.
    constexpr Index kSize = sizeof(Value);
    const int along = array.strides(1) == kSize ? 1 : 0;
    const Index stride = array.strides(1 - along) / kSize;
    const Index gap = stride - array.shape(along);
    if (!py::isinstance<py::array_t<Value>>(array) || array.strides(along) != kSize || gap < 0)
        throw py::type_error("an array has the wrong type or strides");
    const auto size = static_cast<std::size_t>(array.shape(1 - along) * stride - gap);
    return DenseView<Value>{{static_cast<const Value*>(array.data()), size},
                            rows,
                            cols,
                            along == 1 ? Layout::row_major : Layout::column_major,
                            gap};
}

template <class Value>
MatrixView sparse_view(const py::array& values, const py::array& columns, const py::array& starts,
                       Index cols) {
    const auto with = [&]<class Position>(Position) -> MatrixView {
        return CsrView<Value, Position>{borrowed<Value>(values), borrowed<Position>(columns),
                                        borrowed<Position>(starts), cols};
    };
    return columns.itemsize() == 4 ? with(std::int32_t{}) : with(std::int64_t{});
}

Method to_method(const py::object& request) {
    const py::object method = request.attr("method");
    const auto name = request.attr("method_name").cast<std::string>();
    if (name == "Corrective") return Corrective{};
    if (name == "Smoothing") return Smoothing{method.attr("seed").cast<std::uint64_t>()};
    const auto is = [&](const char* field, const char* value) {
        return method.attr(field).cast<std::string>() == value;
    };
    return FrankWolfe{
        .step = is("step", "open_loop") ? Step::open_loop : Step::line_search,
        .subproblem = is("subproblem", "linear") ? Subproblem::linear : Subproblem::affine,
        .radius = method.attr("radius").cast<std::optional<double>>()};
}

template <class Field>
py::array_t<Field> column_of(const std::vector<Progress>& history, Field Progress::* field) {
    py::array_t<Field> column(std::ssize(history));
    std::ranges::transform(history, column.mutable_data(), field);
    return column;
}

}  // namespace

py::object to_sparse(const SparseVector& flat, Index cols) {
    const Index rows = flat.size / cols;
    std::vector<Index> starts(rows + 1);
    std::vector<Index> columns(flat.nonzeros());
    for (Index i = 0, k = 0; i < rows; starts[++i] = k) {
        for (; k < flat.nonzeros() && flat.indices[k] < (i + 1) * cols; ++k)
            columns[k] = flat.indices[k] - i * cols;
    }
    const auto arrays = py::make_tuple(to_array(flat.values), to_array(std::move(columns)),
                                       to_array(std::move(starts)));
    return call(py::module_::import("scipy.sparse").attr("csr_array"), arrays,
                py::make_tuple(rows, cols));
}

SparseVector sparse_attribute(const py::handle& result, const char* name) {
    const py::object entries = call(result.attr(name).attr("tocoo"));
    const auto [rows, cols] = entries.attr("shape").cast<std::pair<Index, Index>>();
    const auto row = entries.attr("row").cast<Array<Index>>();
    const auto col = entries.attr("col").cast<Array<Index>>();
    const auto data = entries.attr("data").cast<Array<double>>();
    SparseVector flat{rows * cols};
    for (Index k = 0; k < data.size(); ++k) flat.push(row.at(k) * cols + col.at(k), data.at(k));
    return flat;
}

py::array_t<double> to_dense(const SparseVector& vector) {
    // NumPy's zeros are untouched pages, which a long sparse vector mostly leaves so.
    auto dense =
        py::module_::import("numpy").attr("zeros")(vector.size).cast<py::array_t<double>>();
    double* entries = dense.mutable_data();
    for (Index k = 0; k < vector.nonzeros(); ++k) entries[vector.indices[k]] = vector.values[k];
    return dense;
}

SparseVector vector_of(const py::object& vector) {
    if (!py::hasattr(vector, "indptr"))
        return SparseVector::from_dense(span_of(vector.cast<Array<double>>()));
    return {vector.attr("shape").cast<py::tuple>()[0].cast<Index>(),
            vector.attr("indices").cast<std::vector<Index>>(),
            vector.attr("data").cast<std::vector<double>>()};
}

HeldMatrix::HeldMatrix(const py::object& matrix) {
    if (py::isinstance<py::array>(matrix)) {
        const auto array = matrix.cast<py::array>();
        view = array.itemsize() == 4 ? dense_view<float>(array) : dense_view<double>(array);
        arrays = matrix;
        return;
    }
    const auto values = matrix.attr("data").cast<py::array>();
    const auto columns = matrix.attr("indices").cast<py::array>();
    const auto starts = matrix.attr("indptr").cast<py::array>();
    const auto cols = matrix.attr("shape").cast<py::tuple>()[1].cast<Index>();
    view = values.itemsize() == 4 ? sparse_view<float>(values, columns, starts, cols)
                                  : sparse_view<double>(values, columns, starts, cols);
    arrays = py::make_tuple(values, columns, starts);
}

Request::Request(const py::object& request)
    : method(to_method(request)), warm_start(request.attr("warm_start")) {
    settings.tol = request.attr("tol").cast<std::optional<double>>();
    settings.max_iter = request.attr("max_iter").cast<std::optional<Index>>();
    settings.time_limit = request.attr("time_limit").cast<std::optional<double>>();
    settings.threads = request.attr("threads").cast<std::optional<int>>();
    settings.poll = check_signals;
    // A handle, because the function is copied without the lock. The request owns the callback.
    if (const py::object callback = request.attr("callback"); !callback.is_none()) {
        settings.callback = [callback = py::handle(callback)](const Progress& p) {
            const HeldGil held;
            return call(callback, p.iteration, p.objective, p.bound, p.coreset_size, p.active,
                        p.seconds, p.ever_active, p.passes)
                .cast<bool>();
        };
    }
}

void read_warm_start(const py::handle& source, Result& result) {
    result.x = vector_of(source.attr("x"));
    result.dual = vector_of(source.attr("dual"));
    result.iterations = source.attr("iterations").cast<Index>();
}

void read_sparse_warm_start(const py::handle& source, Result& result) {
    result.x = sparse_attribute(source, "x");
    result.dual = sparse_attribute(source, "dual");
    result.iterations = source.attr("iterations").cast<Index>();
}

void check_signals() {
    const HeldGil held;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

py::dict sparse_fields(const Result& result, Index cols) {
    py::dict fields = common_fields(result);
    fields["x"] = to_sparse(result.x, cols);
    fields["dual"] = to_sparse(result.dual, cols);
    return fields;
}

py::dict dense_fields(const Result& result) {
    py::dict fields = common_fields(result);
    fields["x"] = to_dense(result.x);
    fields["dual"] = to_dense(result.dual);
    return fields;
}

py::dict common_fields(const Result& result) {
    const auto& history = result.history;
    return py::dict(
        "objective"_a = result.objective, "bound"_a = result.bound,
        "coreset"_a = to_array(result.coreset), "seconds"_a = result.seconds,
        "radius"_a = result.radius, "tol"_a = result.tol, "stall_cause"_a = result.stall_cause,
        "status"_a = to_string(result.status),
        "history"_a = py::dict("objective"_a = column_of(history, &Progress::objective),
                               "bound"_a = column_of(history, &Progress::bound),
                               "coreset_size"_a = column_of(history, &Progress::coreset_size),
                               "active"_a = column_of(history, &Progress::active),
                               "seconds"_a = column_of(history, &Progress::seconds),
                               "ever_active"_a = column_of(history, &Progress::ever_active),
                               "passes"_a = column_of(history, &Progress::passes)));
}

}  // namespace corewolfe::python
