#include "basics.hpp"

#include <chrono>

namespace breakfit {
namespace {

using Clock = std::chrono::steady_clock;

constexpr unsigned calls_between_looks = 16;  // at the clock, which costs as much as a small step of work
constexpr auto time_between_checks = std::chrono::milliseconds(50);

auto& interrupt_check() {
    static void (*check)() = nullptr;
    return check;
}

}  // namespace

void set_interrupt_check(void (*check)()) { interrupt_check() = check; }

void allow_interrupt() {
    thread_local unsigned calls = 0;
    thread_local Clock::time_point last;
    if (++calls % calls_between_looks != 0 || interrupt_check() == nullptr) return;
    if (const auto now = Clock::now(); now - last > time_between_checks) {
        last = now;
        interrupt_check()();
    }
}

}  // namespace breakfit
