// Logarithms, exponentials and sums of many numbers, several times faster than they are taken one by one.
//
// They are good to about 15 digits, and have the same bits on every processor.
#pragma once

#include <span>

namespace breakfit {

// The values must be finite, and 1e-307 or more.
void take_logs(std::span<double> values);

// The values must lie between -700 and 700.
void take_exps(std::span<double> values);

// In several partial sums, so that no addition waits for the one before.
double sum_of(std::span<const double> values);

// The values may be any numbers.
double sum_of_logs(std::span<const double> values);

}  // namespace breakfit
