// A log variance that is a u + b (u² - 1), where u is some driver, standardised to mean 0 and variance 1.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "basics.hpp"

namespace breakfit {

struct Quadratic {
    double slope = 0.0;  // a
    double bend = 0.0;   // b
};

struct SmoothVariance {
    double centre = 0.0;  // of the driver
    double width = 1.0;
    double least_u = 0.0;  // beyond this and the next, the variance stays as it is
    double most_u = 0.0;
    Quadratic log;
};

struct SmoothVarianceFit {
    SmoothVariance model;
    double total = 0.0;  // of the squares over their variances, before the last small step
};

// In both functions, no log variance goes beyond `largest`, either way.

// The variance at each value of the driver, to this power.
std::vector<double> smooth_variances(const SmoothVariance& model, std::span<const double> driver,
                                     double largest, double power);

// Newton's method on n log(total). Unless `is_bent`, b stays 0. A driver that is constant has no fit.
std::optional<SmoothVarianceFit> fit_smooth_variance(std::span<const double> driver,
                                                     std::span<const double> squares, Quadratic start,
                                                     bool is_bent, double largest);

}  // namespace breakfit
