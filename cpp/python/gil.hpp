// Letting go of Python's lock, and taking it back.
//
// Python ends a daemon thread that asks for the lock while the interpreter shuts down, by unwinding
// its stack. Through a destructor that aborts the process, so such a thread is put to sleep
// instead.
#pragma once

#include <pybind11/pybind11.h>

namespace corewolfe::python {

namespace py = pybind11;

/// Other Python threads run while this lives.
class ReleasedGil {
public:
    ReleasedGil();
    ReleasedGil(const ReleasedGil&) = delete;
    ReleasedGil& operator=(const ReleasedGil&) = delete;
    ~ReleasedGil();
};

/// For calling back into Python, on the thread that Python called.
class HeldGil {
public:
    HeldGil();
    HeldGil(const HeldGil&) = delete;
    HeldGil& operator=(const HeldGil&) = delete;
    ~HeldGil();

private:
    bool was_released_;
};

template <class Work>
auto without_gil(const Work& work) {
    const ReleasedGil released;
    return work();
}

py::object call_with_tuple(py::handle function, const py::tuple& arguments);

/// Calls Python code, which may itself let go of the lock and ask for it again.
template <class... Arguments>
py::object call(py::handle function, const Arguments&... arguments) {
    return call_with_tuple(function, py::make_tuple(arguments...));
}

}  // namespace corewolfe::python
