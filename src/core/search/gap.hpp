// The best place for a kink within one gap between points.
#pragma once

#include "solvers/solver.hpp"

namespace breakfit {

struct Gap {
    double low;
    double high;
    double tolerance;  // of the error, as a share
};

// Moves knot j there, and returns the error. One that is not below `bound` means only that.
double place_in_gap(Solver& solver, Chain& chain, Index j, Gap gap, double bound);

}  // namespace breakfit
