// Stationary AR(1) errors on uneven x: two rows have the correlation phi to the power of their distance.
#pragma once

#include <cstdint>
#include <span>

#include "basics.hpp"

namespace breakfit {

struct AR1Rows {
    std::span<const double> errors;
    std::span<const double> trust;       // the weight of each squared innovation, or empty
    std::span<const std::int64_t> gaps;  // which of the sizes follows each row but the last
    std::span<const double> sizes;       // in steps
};

// The atanh(phi) of greatest likelihood between these limits. Below 0 it needs sizes that are whole.
double likeliest_ar1_angle(const AR1Rows& rows, double low, double high);

}  // namespace breakfit
