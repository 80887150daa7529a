// The incomplete beta integral, which the evidence of every curve needs.
//
// SciPy has it only as a share of the whole, which underflows, and takes ten times as long for one number.
#pragma once

namespace breakfit {

// The logarithm of the integral of t^(a - 1) (1 - t)^(b - 1) from 0 to x, for a, b > 0 and 0 < x <= 1.
double log_beta_integral(double a, double b, double x);

}  // namespace breakfit
