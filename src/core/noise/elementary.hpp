// Logarithms and exponentials of many numbers, several times faster than the C library takes them one by one.
//
// They are good to about 15 digits, and have the same bits on every processor.
#pragma once

#include <span>

namespace breakfit {

// The values must be finite, and 1e-307 or more.
void take_logs(std::span<double> values);

// The values must lie between -700 and 700.
void take_exps(std::span<double> values);

}  // namespace breakfit
