// Stationary AR(1) errors on uneven x: two rows have the correlation phi to the power of their distance.
#pragma once

#include <span>

#include "noise/filter.hpp"
#include "noise/gaps.hpp"

namespace breakfit {

struct AR1Rows {
    std::span<const double> errors;
    std::span<const double> trust;  // the weight of each squared innovation, or empty
    Gaps gaps;
};

// The one lag that leaves such errors independent, with the variance of an innovation over one step.
Filter ar1_filter(double phi, Gaps gaps);

// The atanh(phi) of greatest likelihood between these limits. Below 0 it needs sizes that are whole.
double likeliest_ar1_angle(const AR1Rows& rows, double low, double high);

}  // namespace breakfit
