// The solver for several problems with one chain. Each has its own curve, and their errors add up.
#pragma once

#include "solvers/solver.hpp"

namespace breakfit {

// It takes a solver for each part. Its curves have an error and a rank, and no coefficients: those are the
// parts' own.
std::unique_ptr<Solver> sum_solver(const Objective& sum, std::vector<std::unique_ptr<Solver>> parts);

}  // namespace breakfit
