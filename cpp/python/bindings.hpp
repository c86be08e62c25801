// What the bindings of every problem share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "corewolfe/settings.hpp"
#include "gil.hpp"

namespace corewolfe::python {

template <class Value>
using Array = py::array_t<Value, py::array::c_style | py::array::forcecast>;

template <class Value>
std::span<const Value> span_of(const Array<Value>& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class Value>
std::span<const Value> span_of(const std::optional<Array<Value>>& array) {
    return array ? span_of(*array) : std::span<const Value>{};
}

/// The values of any array, in the order of its rows.
template <class Value>
std::vector<Value> values_of(const py::handle& source) {
    const auto array = source.cast<Array<Value>>();
    return {array.data(), array.data() + array.size()};
}

/// Hands the vector's memory to NumPy.
template <class Value>
py::array_t<Value> to_array(std::vector<Value> values) {
    auto owner = std::make_unique<std::vector<Value>>(std::move(values));
    const py::capsule keeper(owner.get(),
                             [](void* vector) { delete static_cast<std::vector<Value>*>(vector); });
    const std::vector<Value>* vector = owner.release();
    return py::array_t<Value>(std::ssize(*vector), vector->data(), keeper);
}

/// Lets Ctrl-C through, from code that has released Python's lock.
void check_signals();

py::array_t<double> to_dense(const SparseVector& vector);
/// The nonzeros of a dense or sparse vector.
SparseVector vector_of(const py::object& vector);

/// A view of a matrix as `_data.arrays.as_matrix` leaves it. It keeps the arrays alive.
struct HeldMatrix {
    explicit HeldMatrix(const py::object& matrix);

    MatrixView view;
    py::object arrays;
};

/// The method and the settings of a solve, from a `_base.problem.Request`.
struct Request {
    explicit Request(const py::object& request);

    Method method;
    Settings settings;
    py::object warm_start;
};

/// The fields that every result has, except `x` and `dual`, whose shapes are the problem's.
py::dict common_fields(const Result& result);

/// Those, with `x` and `dual` as dense vectors.
py::dict dense_fields(const Result& result);
/// Reads `x`, `dual` and `iterations` from a result whose vectors are dense.
void read_warm_start(const py::handle& source, Result& result);

/// A CSR matrix of this many columns, and the other way. Entry (i, j) is at `i * cols + j`.
py::object to_sparse(const SparseVector& flat, Index cols);
SparseVector sparse_attribute(const py::handle& result, const char* name);
/// The common fields, with `x` and `dual` that are CSR matrices of this many columns.
py::dict sparse_fields(const Result& result, Index cols);
void read_sparse_warm_start(const py::handle& source, Result& result);

/// Solves as `arguments` ask. `read` turns a Python result into a warm start.
template <class Outcome, class Problem, class Reader>
Outcome solve_requested(const Problem& problem, const py::object& arguments, const Reader& read) {
    const Request request(arguments);
    Outcome earlier;
    const bool warm = !request.warm_start.is_none();
    if (warm) read(request.warm_start, earlier);
    return without_gil([&] {
        return solve(problem, request.method, request.settings, warm ? &earlier : nullptr);
    });
}

void bind_median(py::module_& module);
void bind_balance(py::module_& module);
void bind_completion(py::module_& module);
void bind_composite(py::module_& module);
void bind_cut(py::module_& module);
void bind_pca(py::module_& module);
void bind_quantile(py::module_& module);
void bind_svm(py::module_& module);
void bind_partitioned(py::module_& module);
void bind_io(py::module_& module);

}  // namespace corewolfe::python
