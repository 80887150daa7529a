#include "bindings/lock.hpp"

#include <chrono>
#include <functional>
#include <optional>
#include <thread>
#include <utility>

namespace breakfit::bindings {
namespace {

// Its destructor never returns, unless it was told that the thread goes on.
class Stopper {
public:
    Stopper() = default;
    ~Stopper() {
        while (is_armed_) std::this_thread::sleep_for(std::chrono::hours(1));
    }
    Stopper(const Stopper&) = delete;
    Stopper(Stopper&&) = delete;
    Stopper& operator=(const Stopper&) = delete;
    Stopper& operator=(Stopper&&) = delete;

    void disarm() { is_armed_ = false; }

private:
    bool is_armed_ = true;
};

// For calls of Python's C functions, which throw nothing: only the end of the thread unwinds them.
// Inlined into a noexcept function, it would abort before the stopper had its turn.
NB_NOINLINE void unless_exiting(const std::function<void()>& call) {
    Stopper stopper;
    call();
    stopper.disarm();
}

// `call` returns whether it succeeded, and else leaves an error with Python.
void with_lock(const std::function<bool()>& call) {
    PyGILState_STATE state{};
    bool has_succeeded = false;
    unless_exiting([&] {
        state = PyGILState_Ensure();
        has_succeeded = call();
    });
    std::optional<nanobind::python_error> error;
    if (!has_succeeded) error.emplace();
    PyGILState_Release(state);
    if (error) throw nanobind::python_error(std::move(*error));
}

}  // namespace

Unlocked::~Unlocked() {
    unless_exiting([this] { PyEval_RestoreThread(thread_); });
}

void hear_signals() {
    with_lock([] { return PyErr_CheckSignals() == 0; });
}

void call_with(nanobind::handle function, double argument) {
    with_lock([&] {
        const nanobind::float_ number(argument);
        const nanobind::object result = nanobind::steal(PyObject_CallOneArg(function.ptr(), number.ptr()));
        return result.is_valid();
    });
}

}  // namespace breakfit::bindings
