// A log variance that is a u + b (u^2 - 1), where u is a driver with mean 0 and variance 1.
#pragma once

#include <span>

#include "basics.hpp"

namespace breakfit {

struct SmoothVariance {
    double slope = 0.0;  // a
    double bend = 0.0;   // b
};

struct SmoothVarianceFit {
    SmoothVariance model;
    double total = 0.0;  // of the squares over their variances, before the last small step
};

// Newton's method on n log(total). No log variance goes beyond `largest`. Unless `is_bent`, b stays 0.
SmoothVarianceFit fit_smooth_variance(std::span<const double> u, std::span<const double> squares,
                                      SmoothVariance start, bool is_bent, double largest);

}  // namespace breakfit
