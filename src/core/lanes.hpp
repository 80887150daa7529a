// Arithmetic on several numbers at once. Each lane is rounded as a single number would be, so results do not
// depend on how many the processor has.
#pragma once

#include <type_traits>

#if defined(__GNUC__) && defined(__x86_64__)
#include <cpuid.h>
#endif

#include "basics.hpp"

namespace breakfit {

inline constexpr Index most_lanes = 4;

#ifdef __GNUC__
using NarrowLanes = double __attribute__((vector_size(16)));
#else
using NarrowLanes = double;
#endif

#if defined(__GNUC__) && defined(__x86_64__)
using WideLanes = double __attribute__((vector_size(32)));

inline const bool has_wide_lanes = [] {
    unsigned a = 0;
    unsigned b = 0;
    unsigned c = 0;
    unsigned d = 0;
    if (__get_cpuid(1, &a, &b, &c, &d) == 0 || (c & bit_OSXSAVE) == 0) return false;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    const bool is_saved = (a & 6U) == 6U;  // by the operating system, between tasks
    return is_saved && __get_cpuid_count(7, 0, &a, &b, &c, &d) != 0 && (b & bit_AVX2) != 0;
}();

template <class Work> [[gnu::target("avx2"), gnu::flatten]] void with_wide_lanes(const Work& work) {
    work(std::type_identity<WideLanes>{});
}
#endif

// Calls `work` with the widest type of lanes that this processor has, in code that is compiled for it.
template <class Work> void with_lanes(const Work& work) {
#if defined(__GNUC__) && defined(__x86_64__)
    if (has_wide_lanes) return with_wide_lanes(work);
#endif
    work(std::type_identity<NarrowLanes>{});
}

}  // namespace breakfit
