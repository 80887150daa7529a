// Giving up the interpreter's lock, and taking it again.
//
// Once Python exits, it ends a daemon thread that asks for the lock by unwinding its stack. nanobind's guards
// are noexcept, so that would abort the program. These keep such a thread waiting until the process is gone,
// as Python itself does from 3.14 on.
#pragma once

#include <nanobind/nanobind.h>

#include <optional>

namespace breakfit::bindings {

// While it lives, this thread must touch no Python object.
class Unlocked {
public:
    Unlocked() : thread_(PyEval_SaveThread()) {}
    ~Unlocked();
    Unlocked(const Unlocked&) = delete;
    Unlocked(Unlocked&&) = delete;
    Unlocked& operator=(const Unlocked&) = delete;
    Unlocked& operator=(Unlocked&&) = delete;

private:
    PyThreadState* thread_;
};

// For work that is soon done on few values. Another thread that took the lock would keep it for longer.
class UnlockedIfMany {
public:
    explicit UnlockedIfMany(std::size_t n_values) {
        constexpr std::size_t many = 5000;
        if (n_values >= many) released_.emplace();
    }

private:
    std::optional<Unlocked> released_;
};

// These two take the lock for a moment, and throw what Python raises.
void hear_signals();
void call_with(nanobind::handle function, double argument);

}  // namespace breakfit::bindings
