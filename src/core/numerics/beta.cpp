#include "numerics/beta.hpp"

#include <cmath>

namespace breakfit {
namespace {

constexpr int most_terms = 100'000;  // it needs about the root of the larger parameter at worst
constexpr double precision = 1e-13;
constexpr double tiny = 1e-300;

double off_zero(double value) { return std::abs(value) < tiny ? tiny : value; }

// The continued fraction 8.17.22 of the NIST Digital Library of Mathematical Functions, by Lentz's method.
// It converges fast for x below (a + 1) / (a + b + 2).
double log_lower_part(double a, double b, double x) {
    double fraction = 1.0;
    double numerators = 1.0;    // the ratio of the last two
    double denominators = 0.0;  // the same, inverted
    for (int term = 1; term <= most_terms; ++term) {
        const double m = std::floor(term / 2.0);
        const double above = term % 2 == 0 ? m * (b - m) : -(a + m) * (a + b + m);
        const double coefficient = above * x / ((a + term - 1) * (a + term));
        denominators = 1 / off_zero(1 + coefficient * denominators);
        numerators = off_zero(1 + coefficient / numerators);
        fraction *= numerators * denominators;
        if (!(std::abs(numerators * denominators - 1) > precision)) break;
    }
    return a * std::log(x) + b * std::log1p(-x) - std::log(a * fraction);
}

}  // namespace

double log_beta_integral(double a, double b, double x) {
    if (!(x > (a + 1) / (a + b + 2))) return log_lower_part(a, b, x);
    // NOLINTNEXTLINE(concurrency-mt-unsafe): the sign that lgamma leaves in a global is not read
    const double whole = std::lgamma(a) + std::lgamma(b) - std::lgamma(a + b);
    if (x >= 1.0) return whole;
    return whole + std::log1p(-std::exp(log_lower_part(b, a, 1 - x) - whole));
}

}  // namespace breakfit
