// Applying the filter that takes a noise's errors to independent ones.
//
// Tables are row after row. `values` is a vector, or a table whose columns are each filtered.
#pragma once

#include <span>
#include <vector>

#include "basics.hpp"

namespace breakfit {

// Row t becomes scale[t] (e[t] - m[t]), where m[t] is what the earlier rows predict of it. That is
// lags[t][0] e[t - 1] + lags[t][1] e[t - 2] + ..., or else m[t + 1] = carry[t][0] m[t] + carry[t][1] e[t].
struct Filter {
    std::vector<double> scale;
    std::vector<double> coefficients;  // the lags or the carry
};

// The m of each value, under a carry.
std::vector<double> carried(std::span<const double> carry, std::span<const double> values);

std::vector<double> whitened_by_carry(std::span<const double> scale, std::span<const double> carry,
                                      std::span<const double> values);

std::vector<double> whitened_by_lags(std::span<const double> scale, std::span<const double> lags,
                                     std::span<const double> values);

// The errors that leave these values once their lags are taken out.
std::vector<double> with_lags(std::span<const double> lags, Index n_rows, std::span<const double> values);

}  // namespace breakfit
