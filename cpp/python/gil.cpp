#include "gil.hpp"

#include <chrono>
#include <thread>
#include <utility>

namespace corewolfe::python {
namespace {

/// Set while this thread has let go of the lock. Python's own record of it is freed at exit.
thread_local PyThreadState* released_state = nullptr;

/// Not inlined, so that its clean-up runs before the unwinding meets a function that cannot throw.
template <class Call>
[[gnu::noinline]] void sleep_if_ended_in(const Call& python_call) {
    struct Sleeper {
        bool returned = false;
        ~Sleeper() {
            // NOLINTNEXTLINE(bugprone-infinite-loop): the process is about to end
            while (!returned) std::this_thread::sleep_for(std::chrono::hours(1));
        }
    } sleeper;
    python_call();
    sleeper.returned = true;
}

void take_back() {
    sleep_if_ended_in([] { PyEval_RestoreThread(std::exchange(released_state, nullptr)); });
}

}  // namespace

ReleasedGil::ReleasedGil() { released_state = PyEval_SaveThread(); }

ReleasedGil::~ReleasedGil() { take_back(); }

HeldGil::HeldGil() : was_released_(released_state != nullptr) {
    if (was_released_) take_back();
}

HeldGil::~HeldGil() {
    if (was_released_) released_state = PyEval_SaveThread();
}

py::object call_with_tuple(py::handle function, const py::tuple& arguments) {
    PyObject* value = nullptr;
    sleep_if_ended_in([&] { value = PyObject_CallObject(function.ptr(), arguments.ptr()); });
    if (value == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::object>(value);
}

}  // namespace corewolfe::python
