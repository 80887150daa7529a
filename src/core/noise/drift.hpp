// Noise that is an AR(1) drift plus independent errors, each of its own variance.
//
// Kalman's filter predicts each row from the ones before, and its prediction is the m of a problem's carry.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "noise/filter.hpp"
#include "noise/gaps.hpp"

namespace breakfit {

struct Drift {
    double rate = 1.0;   // of forgetting: minus the logarithm of the correlation over one step
    double ratio = 1.0;  // the variance of the drift's step over that of the errors
};

struct DriftRows {
    std::span<const double> errors;
    std::span<const double> scatters;  // the variance of each row's independent error, or empty for ones
    std::span<const double> trust;     // the weight of each squared innovation, or empty
    Gaps gaps;
};

// The carry that leaves such errors independent, with this standard deviation. `variance` is the drift's.
Filter drift_filter(std::span<const double> scatters, Gaps gaps, double phi, double variance,
                    double deviation);

// For each model, minus twice the log likelihood, but for a constant.
std::vector<double> drift_misfits(const DriftRows& rows, std::span<const Drift> models);

// The model of greatest likelihood between two others, on ever finer grids of the logarithms.
Drift likeliest_drift(const DriftRows& rows, Drift least, Drift most, std::optional<Drift> start);

}  // namespace breakfit
