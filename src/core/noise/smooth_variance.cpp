#include "noise/smooth_variance.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include "noise/elementary.hpp"

namespace breakfit {
namespace {

constexpr int most_steps = 12;
constexpr double damping = 0.02;  // keeps a step finite where one row has all the weight
constexpr double enough = 1e-2;   // in twice the log likelihood

double log_variance(Quadratic model, double u) { return model.slope * u + model.bend * (u * u - 1); }

// Takes each u to its variance, to this power.
void take_variances(std::span<double> u, Quadratic model, double largest, double power) {
    for (double& each : u) each = power * std::clamp(log_variance(model, each), -largest, largest);
    take_exps(u);
}

// Of the two powers, u and u^2 - 1, when each row weighs as much as its square over its variance.
struct Moments {
    double total = 0.0;
    double mean_first = 0.0;
    double mean_second = 0.0;
    double variance_first = 0.0;
    double variance_second = 0.0;
    double covariance = 0.0;
};

Moments moments_of(std::span<const double> u, std::span<const double> squares, Quadratic model,
                   double largest) {
    std::vector<double> precisions(u.begin(), u.end());
    take_variances(precisions, model, largest, -1.0);
    Moments sums;
    for (Index row = 0; row < std::ssize(u); ++row) {
        const double share = squares[row] * precisions[row] + 1e-300;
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
Quadratic newton_step(const Moments& at, bool is_bent) {
    const double first = at.variance_first + damping;
    if (!is_bent) return {at.mean_first / first, 0.0};
    const double second = at.variance_second + damping;
    const double determinant = first * second - square(at.covariance);
    return {(second * at.mean_first - at.covariance * at.mean_second) / determinant,
            (first * at.mean_second - at.covariance * at.mean_first) / determinant};
}

Quadratic shrunk_to(Quadratic model, std::span<const double> u, double largest) {
    double farthest = largest;
    for (const double each : u) farthest = std::max(farthest, std::abs(log_variance(model, each)));
    const double excess = farthest / largest;
    return {model.slope / excess, model.bend / excess};
}

// Takes the driver to u, unless it is constant.
std::optional<SmoothVariance> standardise(std::span<double> driver) {
    const auto n = static_cast<double>(driver.size());
    const double centre = sum_of(driver) / n;
    std::vector<double> squares(driver.size());
    std::ranges::transform(driver, squares.begin(), [&](double each) { return square(each - centre); });
    const double width = std::sqrt(sum_of(squares) / n);
    if (!(width > 1e-9 * std::abs(centre))) return std::nullopt;
    for (double& each : driver) each = (each - centre) / width;
    const auto [least, most] = std::ranges::minmax(driver);
    return SmoothVariance{centre, width, least, most, {}};
}

}  // namespace

std::vector<double> smooth_variances(const SmoothVariance& model, std::span<const double> driver,
                                     double largest, double power) {
    std::vector<double> values(driver.begin(), driver.end());
    for (double& each : values)
        each = std::min(std::max((each - model.centre) / model.width, model.least_u), model.most_u);
    take_variances(values, model.log, largest, power);
    return values;
}

std::optional<SmoothVarianceFit> fit_smooth_variance(std::span<const double> driver,
                                                     std::span<const double> squares, Quadratic start,
                                                     bool is_bent, double largest) {
    std::vector<double> u(driver.begin(), driver.end());
    const std::optional<SmoothVariance> model = standardise(u);
    if (!model) return std::nullopt;
    SmoothVarianceFit fit{*model};
    Quadratic& log = fit.model.log;
    log = start;
    for (int turn = 0; turn < most_steps; ++turn) {
        const Moments moments = moments_of(u, squares, log, largest);
        const Quadratic step = newton_step(moments, is_bent);
        const double length = std::max({1.0, std::abs(step.slope), std::abs(step.bend)});
        log = shrunk_to({log.slope + step.slope / length, log.bend + step.bend / length}, u, largest);
        fit.total = moments.total;
        const double gain = step.slope * moments.mean_first + step.bend * moments.mean_second;
        if (static_cast<double>(u.size()) * gain < enough) break;
    }
    return fit;
}

}  // namespace breakfit
