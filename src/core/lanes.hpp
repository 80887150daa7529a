// Arithmetic on several numbers at once. Each lane is rounded as a single number would be, so results do not
// depend on how many the processor has.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <type_traits>

#if defined(__GNUC__) && defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>
#endif

#include "basics.hpp"

namespace breakfit {

inline constexpr Index most_lanes = 8;

// NOLINTNEXTLINE(bugprone-sizeof-expression): a single number is one lane
template <class Lanes> inline constexpr Index width_of = sizeof(Lanes) / sizeof(double);

// Room for the most lanes, within one line of the cache.
struct alignas(most_lanes * sizeof(double)) Pack : std::array<double, most_lanes> {};

// Lanes go by reference, since how they are passed by value depends on the instruction set.
template <class Lanes> inline void load(Lanes& lanes, const double* source) {
    std::memcpy(&lanes, source, sizeof(Lanes));
}

template <class Lanes> inline void store(const Lanes& lanes, double* target) {
    std::memcpy(target, &lanes, sizeof(Lanes));
}

// A set of lanes, with a bit for each.
using LaneSet = unsigned;

inline bool contains(LaneSet lanes, Index lane) { return ((lanes >> lane) & 1U) != 0; }

// Calls `visit` with each lane of a set, in ascending order.
template <class Visit> inline void for_each_lane(LaneSet lanes, const Visit& visit) {
    for (; lanes != 0; lanes &= lanes - 1) visit(Index{std::countr_zero(lanes)});
}

// The lanes from `first` to before `stop`, either of which may lie outside them.
inline LaneSet lanes_between(Index first, Index stop) {
    const auto before = [](Index lane) { return (1U << std::clamp<Index>(lane, 0, most_lanes)) - 1; };
    return before(stop) & ~before(first);
}

// Puts one value in every lane. Outside code for their own instruction set, GCC stores wide lanes one by one,
// and a load of them all then has to wait.
template <class Lanes> inline void broadcast(Lanes& lanes, double value) { lanes = value - Lanes{}; }

// The lanes in which a < b.
inline LaneSet below(double a, double b) { return static_cast<LaneSet>(a < b); }

#ifdef __GNUC__
using NarrowLanes = double __attribute__((vector_size(16)));

inline LaneSet below(const NarrowLanes& a, const NarrowLanes& b) {
    return below(a[0], b[0]) | below(a[1], b[1]) << 1U;
}
#else
using NarrowLanes = double;
#endif

#if defined(__GNUC__) && defined(__x86_64__)
using Avx2Lanes = double __attribute__((vector_size(32)));
using Avx512Lanes = double __attribute__((vector_size(64)));

[[gnu::target("avx2")]] inline void broadcast(Avx2Lanes& lanes, double value) {
    lanes = _mm256_set1_pd(value);
}

[[gnu::target("avx512f")]] inline void broadcast(Avx512Lanes& lanes, double value) {
    lanes = _mm512_set1_pd(value);
}

[[gnu::target("avx2")]] inline LaneSet below(const Avx2Lanes& a, const Avx2Lanes& b) {
    return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ));
}

[[gnu::target("avx512f")]] inline LaneSet below(const Avx512Lanes& a, const Avx512Lanes& b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
}

// Those that the processor has, and whose registers the operating system saves between tasks.
inline Index usable_lanes() noexcept {
    unsigned a = 0;
    unsigned b = 0;
    unsigned c = 0;
    unsigned d = 0;
    if (__get_cpuid(1, &a, &b, &c, &d) == 0 || (c & bit_OSXSAVE) == 0) return 2;
    unsigned saved = 0;  // NOLINT(misc-const-correctness): the instruction writes it
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & 0x06U) != 0x06U || __get_cpuid_count(7, 0, &a, &b, &c, &d) == 0 || (b & bit_AVX2) == 0)
        return 2;
    return (saved & 0xE6U) == 0xE6U && (b & bit_AVX512F) != 0 ? 8 : 4;
}

inline const Index lanes_here = usable_lanes();

template <class Work> [[gnu::target("avx2"), gnu::flatten]] void with_avx2(const Work& work) {
    work(std::type_identity<Avx2Lanes>{});
}

template <class Work> [[gnu::target("avx512f"), gnu::flatten]] void with_avx512(const Work& work) {
    work(std::type_identity<Avx512Lanes>{});
}
#endif

template <class Lanes> inline LaneSet below(const Lanes& a, double limit) {
    Lanes limits;  // NOLINT(*-init-variables): it is filled next
    broadcast(limits, limit);
    return below(a, limits);
}

// Calls `work` with the widest type of lanes that this processor has, in code that is compiled for it.
template <class Work> void with_lanes(const Work& work) {
#if defined(__GNUC__) && defined(__x86_64__)
    if (lanes_here > 2) {
        lanes_here == 8 ? with_avx512(work) : with_avx2(work);
        return;
    }
#endif
    work(std::type_identity<NarrowLanes>{});
}

}  // namespace breakfit
