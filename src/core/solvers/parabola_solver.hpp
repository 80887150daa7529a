// The solver for pieces that share one value at most. All that lies beyond a knot is one parabola.
#pragma once

#include "solvers/sweep_solver.hpp"

namespace breakfit {

std::unique_ptr<Solver> parabola_solver(const Problem& problem, FactorStore factors);

}  // namespace breakfit
