#include "noise/smooth_variance.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace breakfit {
namespace {

constexpr int most_steps = 12;
constexpr double damping = 0.02;  // keeps a step finite where one row has all the weight
constexpr double enough = 1e-2;   // in twice the log likelihood

double log_variance(SmoothVariance model, double u) { return model.slope * u + model.bend * (u * u - 1); }

// Of the two powers, u and u^2 - 1, when each row weighs as much as its square over its variance.
struct Moments {
    double total = 0.0;
    double mean_first = 0.0;
    double mean_second = 0.0;
    double variance_first = 0.0;
    double variance_second = 0.0;
    double covariance = 0.0;
};

Moments moments_of(std::span<const double> u, std::span<const double> squares, SmoothVariance model,
                   double largest) {
    const bool is_constant = model.slope == 0 && model.bend == 0;
    Moments sums;
    for (Index row = 0; row < std::ssize(u); ++row) {
        const double log = std::clamp(log_variance(model, u[row]), -largest, largest);
        const double share = squares[row] * (is_constant ? 1.0 : std::exp(-log)) + 1e-300;
        const double first = u[row];
        const double second = first * first - 1;
        sums.total += share;
        sums.mean_first += share * first;
        sums.mean_second += share * second;
        sums.variance_first += share * first * first;
        sums.variance_second += share * second * second;
        sums.covariance += share * first * second;
    }
    const double first = sums.mean_first / sums.total;
    const double second = sums.mean_second / sums.total;
    return {sums.total,
            first,
            second,
            sums.variance_first / sums.total - square(first),
            sums.variance_second / sums.total - square(second),
            sums.covariance / sums.total - first * second};
}

// The means are minus the gradient of log(total), and the covariances its curvature.
SmoothVariance newton_step(const Moments& at, bool is_bent) {
    const double first = at.variance_first + damping;
    if (!is_bent) return {at.mean_first / first, 0.0};
    const double second = at.variance_second + damping;
    const double determinant = first * second - square(at.covariance);
    return {(second * at.mean_first - at.covariance * at.mean_second) / determinant,
            (first * at.mean_second - at.covariance * at.mean_first) / determinant};
}

SmoothVariance shrunk_to(SmoothVariance model, std::span<const double> u, double largest) {
    double excess = 1.0;
    for (const double each : u) excess = std::max(excess, std::abs(log_variance(model, each)) / largest);
    return {model.slope / excess, model.bend / excess};
}

}  // namespace

SmoothVarianceFit fit_smooth_variance(std::span<const double> u, std::span<const double> squares,
                                      SmoothVariance start, bool is_bent, double largest) {
    SmoothVarianceFit fit{start};
    for (int turn = 0; turn < most_steps; ++turn) {
        const Moments moments = moments_of(u, squares, fit.model, largest);
        const SmoothVariance step = newton_step(moments, is_bent);
        const double length = std::max({1.0, std::abs(step.slope), std::abs(step.bend)});
        const SmoothVariance next{fit.model.slope + step.slope / length, fit.model.bend + step.bend / length};
        fit = {shrunk_to(next, u, largest), moments.total};
        const double gain = step.slope * moments.mean_first + step.bend * moments.mean_second;
        if (static_cast<double>(u.size()) * gain < enough) break;
    }
    return fit;
}

}  // namespace breakfit
