// Stationary AR(p) errors, given by their partial correlations.
//
// `ranks` has each row's number in a series from which some rows are missing. It is empty if none is.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "noise/filter.hpp"

namespace breakfit {

// The lags that leave n such errors independent, with the variance of an innovation.
Filter autoregressive_filter(std::span<const double> partials, Index n, std::span<const std::int64_t> ranks);

// By Burg's method, which comes close to the greatest likelihood in one pass for each lag.
// `trust` is each row's weight, or empty. No correlation is larger in size than `limit`.
std::vector<double> burg_partials(std::span<const double> errors, std::span<const double> trust,
                                  std::span<const std::int64_t> ranks, Index order, double limit);

}  // namespace breakfit
