// The logarithm and the exponential have no branch or call, so the compiler vectorises the loops over them.
#include "noise/elementary.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <numbers>
#include <numeric>

#include "lanes.hpp"

namespace breakfit {
namespace {

constexpr std::integral_constant<Index, 10> log_terms;
constexpr std::integral_constant<Index, 12> exp_terms;

constexpr unsigned mantissa_bits = 52;
constexpr std::uint64_t exponent_bias = 1023;

// Added to this, a small whole number stands in the last bits of the mantissa.
constexpr double whole_numbers = 0x1p52;

double log_of(double x) {
    // x is 2^exponent times a mantissa between the roots of 1/2 and 2.
    constexpr auto least_mantissa = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
    constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
    const auto bits = std::bit_cast<std::uint64_t>(x);
    const std::uint64_t biased = (bits - least_mantissa + one) >> mantissa_bits;
    const auto mantissa = std::bit_cast<double>(bits + one - (biased << mantissa_bits));
    const double exponent = std::bit_cast<double>(std::bit_cast<std::uint64_t>(whole_numbers) + biased) -
                            (whole_numbers + static_cast<double>(exponent_bias));

    // log m = 2 (s + s³/3 + s⁵/5 + ...), where s = (m - 1) / (m + 1).
    const double s = (mantissa - 1) / (mantissa + 1);
    double series = 0.0;
    for_each_index(0, log_terms, [&](Index i) {
        series = series * (s * s) + 1.0 / static_cast<double>(2 * (log_terms - i) - 1);
    });
    return exponent * std::numbers::ln2 + 2 * s * series;
}

double exp_of(double x) {
    // x is a whole number of times log 2, and a small rest.
    constexpr double offset = whole_numbers + static_cast<double>(exponent_bias);
    const double rounded = x * std::numbers::log2e + offset;
    const double rest = x - (rounded - offset) * std::numbers::ln2;
    const auto power_of_two = std::bit_cast<double>(std::bit_cast<std::uint64_t>(rounded) << mantissa_bits);

    double series = 1.0;  // Taylor's
    for_each_index(0, exp_terms, [&](Index i) {
        series = 1 + series * (rest * (1.0 / static_cast<double>(exp_terms - i)));
    });
    return power_of_two * series;
}

}  // namespace

void take_logs(std::span<double> values) {
    with_lanes([values](auto /*lanes*/) {
        for (double& value : values) value = log_of(value);
    });
}

void take_exps(std::span<double> values) {
    with_lanes([values](auto /*lanes*/) {
        for (double& value : values) value = exp_of(value);
    });
}

double sum_of(std::span<const double> values) {
    std::array<double, most_lanes> sums{};
    const Index n = std::ssize(values);
    const Index whole = n - n % most_lanes;
    for (Index start = 0; start < whole; start += most_lanes) {
        for (Index lane = 0; lane < most_lanes; ++lane) sums[lane] += values[start + lane];
    }
    for (Index i = whole; i < n; ++i) sums[i - whole] += values[i];
    return std::accumulate(sums.begin(), sums.end(), 0.0);
}

// The logarithm of each product of a few values, unless that product is out of range.
double sum_of_logs(std::span<const double> values) {
    constexpr Index batch = 16;
    double sum = 0.0;
    for (Index start = 0; start < std::ssize(values); start += batch) {
        const auto some = values.subspan(start, std::min(batch, std::ssize(values) - start));
        double product = 1.0;
        bool are_moderate = true;
        for (const double value : some) {
            product *= value;
            are_moderate &= value > 1e-18 && value < 1e18;
        }
        if (are_moderate) {
            sum += std::log(product);
            continue;
        }
        for (const double value : some) sum += std::log(value);
    }
    return sum;
}

}  // namespace breakfit
