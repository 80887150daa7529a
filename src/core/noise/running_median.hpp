// The median of each row's neighbours, from which outliers are measured.
#pragma once

#include <span>
#include <vector>

#include "basics.hpp"

namespace breakfit {

// Of the finite values within `reach` rows, or NaN if there is none.
std::vector<double> running_median(std::span<const double> values, Index reach);

}  // namespace breakfit
