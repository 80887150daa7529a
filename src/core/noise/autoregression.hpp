// Stationary AR(p) errors, given by their partial correlations.
//
// `ranks` has each row's number in a series from which some rows are missing. It is empty if none is.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "basics.hpp"

namespace breakfit {

// Row t becomes own[t] (e[t] - lags[t][0] e[t - 1] - lags[t][1] e[t - 2] - ...).
struct LagFilter {
    std::vector<double> own;
    std::vector<double> lags;  // row after row
};

// The filter that leaves n such errors independent, with the variance of an innovation.
LagFilter autoregressive_filter(std::span<const double> partials, Index n,
                                std::span<const std::int64_t> ranks);

// By Burg's method, which comes close to the greatest likelihood in one pass for each lag.
// `trust` is each row's weight, or empty. No correlation is larger in size than `limit`.
std::vector<double> burg_partials(std::span<const double> errors, std::span<const double> trust,
                                  std::span<const std::int64_t> ranks, Index order, double limit);

}  // namespace breakfit
